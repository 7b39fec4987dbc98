//! The list of systems, and what each is.

use super::fragment::Fragment;
use std::fmt;
use std::str::FromStr;

/// A textbook semantics or abstract machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum System {
    /// Big-step, by substitution.
    Subst,
    /// Big-step, with environments and closures.
    Env,
    /// Big-step, with closures and a store.
    Store,
    /// Dynamic scope.
    Dynamic,
    /// Call-by-name.
    ByName,
    /// Reduction under evaluation contexts.
    SmallSubst,
    /// Small-step, with environments.
    SmallEnv,
    /// The CEK machine.
    Cek,
    /// The stack machine for arithmetic.
    Stack,
    /// The SECD machine.
    Secd,
    /// The ZINC abstract machine.
    Zam,
    /// Krivine's machine, which is call-by-name.
    Krivine,
    /// Krivine's machine on the ZAM's instructions.
    KrivineZam,
}

/// What a system takes a program to mean. Systems with one meaning give the same outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meaning {
    /// The reference interpreter's.
    ByValue,
    /// That of [`System::ByName`].
    ByName,
    /// That of [`System::Dynamic`].
    DynamicScope,
}

/// A name that no [`System`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no system is called `{0}`; there are {names}", names = System::names(|_| true))]
pub struct UnknownSystem(String);

impl System {
    /// Every system.
    pub const ALL: &[System] = &[
        System::Subst,
        System::Env,
        System::Store,
        System::Dynamic,
        System::ByName,
        System::SmallSubst,
        System::SmallEnv,
        System::Cek,
        System::Stack,
        System::Secd,
        System::Zam,
        System::Krivine,
        System::KrivineZam,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        self.row().0
    }

    /// What it is, in a few words.
    pub fn summary(self) -> &'static str {
        self.row().1
    }

    /// What it takes a program to mean.
    pub fn meaning(self) -> Meaning {
        match self {
            System::ByName | System::Krivine | System::KrivineZam => Meaning::ByName,
            System::Dynamic => Meaning::DynamicScope,
            _ => Meaning::ByValue,
        }
    }

    /// Whether it has transitions, which [`step`](System::step) shows.
    pub fn has_steps(self) -> bool {
        !matches!(self, System::Subst | System::Env | System::Store)
    }

    /// Whether it has big-step rules, which [`derive`](System::derive) shows.
    pub fn has_derivations(self) -> bool {
        !self.has_steps() || matches!(self, System::Dynamic | System::ByName)
    }

    /// Whether it compiles to instructions, which [`listing`](System::listing) shows.
    pub fn has_code(self) -> bool {
        self.machine().is_some()
    }

    pub(super) fn fragment(self) -> Fragment {
        self.row().2
    }

    pub(super) fn names(is_wanted: fn(System) -> bool) -> String {
        let wanted = System::ALL.iter().copied().filter(|system| is_wanted(*system));
        wanted.map(System::name).collect::<Vec<_>>().join(", ")
    }

    fn row(self) -> (&'static str, &'static str, Fragment) {
        use Fragment::*;
        match self {
            System::Subst => ("subst", "Big-step, by substitution", Functional),
            System::Env => ("env", "Big-step, with closures", Functional),
            System::Store => ("store", "Big-step, with closures and a store", Imperative),
            System::Dynamic => ("dynamic", "Dynamic scope", Imperative),
            System::ByName => ("by-name", "Call-by-name", Undelimited),
            System::SmallSubst => {
                ("small-subst", "Reduction under evaluation contexts", Everything)
            }
            System::SmallEnv => ("small-env", "Small-step, with environments", Undelimited),
            System::Cek => ("cek", "The CEK machine", Undelimited),
            System::Stack => ("stack", "The stack machine for arithmetic", Arithmetic),
            System::Secd => ("secd", "The SECD machine", Imperative),
            System::Zam => ("zam", "The ZINC abstract machine", Imperative),
            System::Krivine => ("krivine", "Krivine's machine, by name", Imperative),
            System::KrivineZam => {
                ("krivine-zam", "Krivine's machine on the ZAM's instructions", Imperative)
            }
        }
    }
}

impl fmt::Display for System {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for System {
    type Err = UnknownSystem;

    fn from_str(name: &str) -> Result<System, UnknownSystem> {
        let found = System::ALL.iter().find(|system| system.name() == name);
        found.copied().ok_or_else(|| UnknownSystem(name.to_owned()))
    }
}
