//! The lexical rules and precedences that the printer and the reader share. They are OCaml's.

/// How tightly a construct binds, from the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Sequence,
    /// `let`, `fun`, `match`, `try` and `if`.
    Statement,
    Assignment,
    Or,
    And,
    Comparison,
    Append,
    Cons,
    Sum,
    Product,
    Power,
    Negation,
    Application,
    Selection,
    Atom,
}

impl Level {
    pub(super) fn is_right_associative(self) -> bool {
        matches!(self, Level::Or | Level::And | Level::Append | Level::Cons | Level::Power)
    }

    /// The level of an operand that an operator of this level does not associate towards.
    pub(super) fn tighter(self) -> Level {
        match self {
            Level::Or => Level::And,
            Level::And => Level::Comparison,
            Level::Comparison => Level::Append,
            Level::Append => Level::Cons,
            Level::Cons => Level::Sum,
            Level::Sum => Level::Product,
            Level::Product => Level::Power,
            _ => Level::Negation,
        }
    }
}

/// The level of `operator`, if it is written between its operands.
pub(super) fn infix_level(operator: &str) -> Option<Level> {
    match operator {
        "||" => return Some(Level::Or),
        "&&" => return Some(Level::And),
        "::" => return Some(Level::Cons),
        "!=" => return Some(Level::Comparison),
        "mod" | "land" | "lor" | "lxor" => return Some(Level::Product),
        "lsl" | "lsr" | "asr" => return Some(Level::Power),
        "|" | "|]" | "->" | "<-" => return None,
        _ => {}
    }
    match operator.as_bytes() {
        [b'=' | b'<' | b'>' | b'|' | b'&' | b'$', ..] => Some(Level::Comparison),
        [b'@' | b'^', ..] => Some(Level::Append),
        [b'+' | b'-', ..] => Some(Level::Sum),
        [b'*', b'*', ..] => Some(Level::Power),
        [b'*' | b'/' | b'%', ..] => Some(Level::Product),
        _ => None,
    }
}

pub(super) fn is_operator_byte(byte: u8) -> bool {
    b"!$%&*+-./:<=>?@^|~".contains(&byte)
}

pub(super) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\''
}

/// Whether `name` is written in parentheses when it stands alone, as `( + )` and `( let* )` are.
pub(super) fn is_operator(name: &str) -> bool {
    if name.bytes().next_back().is_none_or(is_word_byte) {
        return matches!(name, "mod" | "land" | "lor" | "lxor" | "lsl" | "lsr" | "asr");
    }
    let symbols = name.strip_prefix("let").or(name.strip_prefix("and")).unwrap_or(name);
    symbols.bytes().all(is_operator_byte)
}

pub(super) fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "and"
            | "else"
            | "exception"
            | "false"
            | "fun"
            | "function"
            | "if"
            | "in"
            | "let"
            | "match"
            | "mutable"
            | "of"
            | "rec"
            | "then"
            | "true"
            | "try"
            | "type"
            | "with"
            | "_"
    )
}

/// Splits `List.map` into `List.` and `map`.
pub(super) fn split_path(name: &str) -> (&str, &str) {
    let mut rest = name;
    while rest.starts_with(|c: char| c.is_ascii_uppercase())
        && let Some((module, tail)) = rest.split_once('.')
        && is_capitalized(module)
        && !tail.is_empty()
    {
        rest = tail;
    }
    name.split_at(name.len() - rest.len())
}

pub(super) fn is_capitalized(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_uppercase()) && word.bytes().all(is_word_byte)
}

pub(super) fn is_identifier(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_lowercase() || c == '_')
        && word.bytes().all(is_word_byte)
        && !is_keyword(word)
        && infix_level(word).is_none()
}

/// Whether `name` is `k`, `k1` or the like. An operator that takes one has only one operand.
pub(super) fn is_continuation_name(name: &str) -> bool {
    name.strip_prefix('k').is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Whether `name` is `ks`, `ks1` or the like: the stack of handlers that `cps-effects` passes round.
pub(super) fn is_stack_name(name: &str) -> bool {
    name.strip_prefix("ks").is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The length of the comment that `text` starts with, if it is ever closed.
pub(super) fn comment_length(text: &[u8]) -> Option<usize> {
    let mut depth = 0usize;
    let mut at = 0;
    loop {
        match text.get(at..at + 2)? {
            b"(*" => depth += 1,
            b"*)" => depth = depth.checked_sub(1)?,
            _ => {
                at += 1;
                continue;
            }
        }
        at += 2;
        if depth == 0 {
            return Some(at);
        }
    }
}
