//! OCaml's tokens.

use stagewise_core::Span;

/// A token's kind and place. Its text is read from the source when it is needed.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    /// Whether an `[@attribute]` was skipped just before it.
    pub follows_attribute: bool,
    pub start: u32,
    pub end: u32,
}

impl Lexeme {
    pub fn span(self) -> Span {
        Span::new(self.start as usize, self.end as usize)
    }
}

macro_rules! tokens {
    (
        varied { $($(#[$doc:meta])* $varied:ident $description:literal,)* }
        keywords { $($keyword:ident $word:literal,)* }
        symbols { $($symbol:ident $spelling:literal,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Token {
            $($(#[$doc])* $varied,)*
            $($keyword,)*
            $($symbol,)*
        }

        impl Token {
            pub fn keyword(word: &str) -> Option<Token> {
                match word {
                    $($word => Some(Token::$keyword),)*
                    "mod" | "land" | "lor" | "lxor" => Some(Token::Multiplicative),
                    "lsl" | "lsr" | "asr" => Some(Token::Power),
                    _ => None,
                }
            }

            pub fn symbol(spelling: &str) -> Option<Token> {
                match spelling {
                    $($spelling => Some(Token::$symbol),)*
                    _ => None,
                }
            }

            pub fn is_keyword(self) -> bool {
                matches!(self, $(Token::$keyword)|*)
            }

            /// How a message names it.
            pub fn description(self) -> &'static str {
                match self {
                    $(Token::$varied => $description,)*
                    $(Token::$keyword => concat!("`", $word, "`"),)*
                    $(Token::$symbol => concat!("`", $spelling, "`"),)*
                }
            }
        }
    };
}

tokens! {
    varied {
        Lower "a name",
        Upper "a capitalised name",
        Number "a number",
        Char "a character",
        String "a string",
        /// `~name:`
        Label "a label",
        /// `?name:`
        OptionalLabel "an optional label",
        /// `!!`, `~-`
        Prefix "an operator",
        /// `<=`, `|>`
        Comparison "an operator",
        /// `@`, `^`
        Concatenation "an operator",
        /// `++`
        Additive "an operator",
        /// `/`, `mod`
        Multiplicative "an operator",
        /// `**`, `lsl`
        Power "an operator",
        /// `##`
        HashOperator "an operator",
        /// The `.%` of `a.%(i)`
        DotOperator "an indexing operator",
        /// `let*`
        LetOperator "a binding operator",
        /// `and*`
        AndOperator "a binding operator",
        /// A whole `[@@name payload]`, placed at its name.
        ItemAttribute "an attribute",
        /// Text that is no token. It ends the file.
        Invalid "invalid text",
        EndOfFile "the end of the file",
    }
    keywords {
        And "and", As "as", Assert "assert", Begin "begin", Class "class",
        Constraint "constraint", Do "do", Done "done", Downto "downto", Else "else", End "end",
        Exception "exception", External "external", False "false", For "for", Fun "fun",
        Function "function", Functor "functor", If "if", In "in", Include "include",
        Inherit "inherit", Initializer "initializer", Lazy "lazy", Let "let", Match "match",
        Method "method", Module "module", Mutable "mutable", New "new", Nonrec "nonrec",
        Object "object", Of "of", Open "open", Or "or", Private "private", Rec "rec", Sig "sig",
        Struct "struct", Then "then", To "to", True "true", Try "try", Type "type", Val "val",
        Virtual "virtual", When "when", While "while", With "with",
    }
    symbols {
        OpenParen "(", CloseParen ")", OpenBracket "[", CloseBracket "]", OpenBrace "{",
        CloseBrace "}", OpenArray "[|", CloseArray "|]", OpenAtMost "[<", OpenAtLeast "[>",
        OpenAttribute "[@", OpenExtension "[%", Comma ",", Semicolon ";", DoubleSemicolon ";;",
        Colon ":", Cons "::", Assign ":=", Coerce ":>", Dot ".", DotDot "..", Arrow "->",
        BackArrow "<-", Bar "|", BarBar "||", Ampersand "&", AndAnd "&&", Equal "=", Less "<",
        Greater ">", Plus "+", PlusDot "+.", PlusEqual "+=", Minus "-", MinusDot "-.", Star "*",
        Percent "%", Bang "!", Tilde "~", Question "?", Hash "#", Quote "'", Backquote "`",
        Underscore "_",
    }
}
