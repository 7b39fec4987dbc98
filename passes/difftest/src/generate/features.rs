//! The parts of OCaml that generated programs may use.

use std::fmt;
use std::str::FromStr;

macro_rules! features {
    ($($variant:ident $name:literal [$($needs:ident),*] $summary:literal;)*) => {
        /// A part of the language that the generator can use or leave out.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Feature {
            $(#[doc = $summary] $variant,)*
        }

        impl Feature {
            /// Every feature. Each comes after those that it needs.
            pub const ALL: &[Feature] = &[$(Feature::$variant),*];

            /// Its name in a list of features.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            /// What it allows, in a line.
            pub fn summary(self) -> &'static str {
                [$($summary),*][self as usize]
            }

            fn needs(self) -> &'static [Feature] {
                match self {
                    $(Feature::$variant => &[$(Feature::$needs),*],)*
                }
            }
        }
    };
}

features! {
    Ints "ints" [] "Integers, `+`, `-`, `*`, `let`, and printing results; always on";
    Lambdas "lambdas" [] "Functions, closures, partial and over-application";
    Conditionals "conditionals" [] "Booleans, comparisons, `if`, `&&` and `||`";
    Recursion "recursion" [Lambdas, Conditionals] "`let rec`, and mutual recursion";
    Polymorphism "polymorphism" [Lambdas] "Functions that are used at several types";
    Effects "effects" [] "`()`, `;`, and printing inside expressions";
    Strings "strings" [] "String literals, `^` and `string_of_int`";
    Tuples "tuples" [] "Tuples, and `let` with a tuple pattern";
    Lists "lists" [] "Lists, and `match` on them";
    Variants "variants" [] "Type declarations and options, and `match` on them";
    Patterns "patterns" [Conditionals] "Nested, constant, alias and or-patterns, and guards";
    Exceptions "exceptions" [Conditionals] "`raise`, `try` and `match … with exception`";
    Failures "failures" [Exceptions] "Primitives that raise: `/`, `mod`, `assert`, a failed match";
    Refs "refs" [Effects] "`ref`, `!` and `:=`";
    Arrays "arrays" [Effects] "Arrays of integers";
    Loops "loops" [Effects] "`for`, and with `refs` and `conditionals` also `while`";
    Library "library" [Lambdas] "A few library functions, such as `List.map` and `( + )`";
    Shadowing "shadowing" [] "Names that hide others";
    Names "names" [] "Names that look generated, such as `k`, `env` and `V`";
    Callcc "callcc" [Lambdas, Conditionals] "`callcc` and `throw`, which OCaml lacks";

    Records "records" [] "Records, mutable fields, and `{ r with … }`";
    Datatypes "datatypes" [Variants] "Several variants of any shape, extensible ones too";
    Tags "polymorphic-variants" [] "Polymorphic variants, and coercions";
    Containers "containers" [] "Any type inside any other, functions and exceptions included";
    Chars "chars" [Strings] "Characters, and indexing of strings";
    Floats "floats" [Strings, Conditionals] "Floats";
    BoxedInts "boxed-ints" [] "`int32` and `int64`";
    Bits "bits" [] "Bitwise operators, shifts and negation";
    WidePatterns "wide-patterns" [Patterns] "Every form of pattern, and long runs of constants";
    RecursiveValues "recursive-values" [Recursion] "`let rec` of data";
    Lazy "lazy" [] "`lazy` and `Lazy.force`";
    Labels "labels" [Lambdas, Variants] "Labelled and optional parameters, and defaults";
    LocalExceptions "local-exceptions" [Exceptions] "`let exception`";
    Modules "modules" [Lambdas] "Structures, signatures, functors, `open` and `include`";
    Sugar "sugar" [Lambdas] "Annotations, `let … and`, `|>`, own operators and `let*`";
    Printf "printf" [Strings, Effects] "Formats";
    Stdlib "stdlib" [Library, Failures, Effects, Lists] "Hundreds of the library's functions";
    Anywhere "anywhere" [] "Any expression as an operand, bound, index, target or guard";
    LongTails "long-tails" [] "Now and then, very many arms, parameters, captures or calls";
    Extremes "extremes" [] "Boundary integers, signed zeros, nan, escapes and long strings";
    Observers "observers" [Conditionals] "Hashes and comparisons of whole values, and a final value";
    Sharing "sharing" [Observers] "`==` on immutable values, which OCaml leaves open";
    Handlers "handlers" [Exceptions, Effects, Lambdas] "Effect handlers, which need OCaml 5.3";
    Shift "shift" [Exceptions, Lambdas] "`shift` and `reset`, which OCaml lacks";
    Boxes "boxes" [Printf, Lambdas] "Documents with `Format`'s boxes, and `Scanf`";
    Gadts "gadts" [Lambdas, Conditionals, Tuples] "GADTs: equations, existentials and refutations";
    Packages "packages" [Lambdas, Conditionals, Effects] "First-class modules";
    RecursiveModules "recursive-modules" [Lambdas, Conditionals, Effects] "`module rec`";
}

/// A set of features that holds whatever its members need.
///
/// The default is [`Features::ALL`] without `callcc`. Neither grows, so their seeds keep their
/// programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Features(u64);

impl Default for Features {
    fn default() -> Features {
        Features::ALL.without(Feature::Callcc)
    }
}

impl Features {
    /// Integer arithmetic alone.
    pub const INTS: Features = Features(1 << Feature::Ints as u32);
    /// All the basic features, which are those up to `callcc`.
    pub const ALL: Features = Features((2 << Feature::Callcc as u32) - 1);
    /// The whole language. It grows when that does.
    pub const EVERYTHING: Features = Features((1 << Feature::ALL.len()) - 1);

    /// Whether `feature` is in the set.
    pub fn has(self, feature: Feature) -> bool {
        self.0 >> feature as u32 & 1 == 1
    }

    /// The set with `feature` and all that it needs.
    #[must_use]
    pub fn with(self, feature: Feature) -> Features {
        let added = Features(self.0 | 1 << feature as u32);
        feature.needs().iter().fold(added, |set, needed| set.with(*needed))
    }

    /// The set without `feature` and all that needs it.
    #[must_use]
    pub fn without(self, feature: Feature) -> Features {
        let removed = Features(self.0 & !(1 << feature as u32) | Features::INTS.0);
        let dependents = Feature::ALL.iter().filter(|other| other.needs().contains(&feature));
        dependents.fold(removed, |set, dependent| set.without(*dependent))
    }

    /// The features that are in both sets.
    #[must_use]
    pub fn intersection(self, other: Features) -> Features {
        Features(self.0 & other.0)
    }

    /// The set that a `list` makes of this one. See [`FromStr`](#impl-FromStr-for-Features).
    pub fn edited(self, list: &str) -> Result<Features, UnknownFeature> {
        let words = || list.split(',').map(str::trim);
        let narrows = words().any(|word| !word.starts_with(['+', '-']) && word != "callcc");
        let start = if narrows { Features::INTS } else { self };
        words().try_fold(start, |set, word| match (word, word.strip_prefix('-')) {
            ("everything", _) => Ok(Features::EVERYTHING),
            ("all", _) => Ok(Features(set.0 | Features::ALL.0)),
            ("default", _) => Ok(Features(set.0 | Features::default().0)),
            (_, Some(name)) => Ok(set.without(named(name)?)),
            (_, None) => Ok(set.with(named(word.trim_start_matches('+'))?)),
        })
    }

    /// Whether it has only basic features.
    pub fn is_basic(self) -> bool {
        self.intersection(Features::ALL) == self
    }
}

/// A word in a list of features that names none.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no feature `{0}`; the features are {all}", all = Features::EVERYTHING)]
pub struct UnknownFeature(String);

/// Reads a list such as `ints,lambdas`, `everything`, `+callcc` or `-loops,-refs`.
///
/// Plain names narrow the language to themselves. A list that only adds and removes starts from
/// the default, and `callcc`, being an extra, always counts as an addition.
impl FromStr for Features {
    type Err = UnknownFeature;

    fn from_str(list: &str) -> Result<Features, UnknownFeature> {
        Features::default().edited(list)
    }
}

/// Takes the singular too: `int` for `ints`.
fn named(word: &str) -> Result<Feature, UnknownFeature> {
    let fits = |name: &str| name == word || name.strip_suffix('s') == Some(word);
    let found = Feature::ALL.iter().find(|feature| fits(feature.name()));
    found.copied().ok_or_else(|| UnknownFeature(word.to_owned()))
}

impl fmt::Display for Features {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members = Feature::ALL.iter().filter(|feature| self.has(**feature));
        out.write_str(&members.map(|feature| feature.name()).collect::<Vec<_>>().join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(list: &str) -> Features {
        list.parse().unwrap()
    }

    #[test]
    fn plain_names_narrow_and_bring_what_they_need() {
        assert_eq!(read("lambda").to_string(), "ints,lambdas");
        assert_eq!(read("recursion").to_string(), "ints,lambdas,conditionals,recursion");
        assert_eq!(read("ints,callcc").to_string(), "ints,lambdas,conditionals,callcc");
    }

    #[test]
    fn additions_and_removals_start_from_the_default() {
        for list in ["callcc", "+callcc", "default,callcc", "all"] {
            assert_eq!(read(list), Features::ALL);
        }
        let pure = read("-effects");
        assert!(!pure.has(Feature::Refs) && !pure.has(Feature::Callcc));
        assert!(pure.has(Feature::Variants));
    }

    #[test]
    fn an_unknown_name_lists_the_known_ones() {
        let message = "ints,objects".parse::<Features>().unwrap_err().to_string();
        assert!(message.contains("`objects`") && message.contains("ints,lambdas"), "{message}");
    }
}
