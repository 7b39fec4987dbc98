//! Errors and warnings about a text, as plain data.

use crate::Span;

/// What a diagnostic means for the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input is accepted.
    Warning,
    /// The input is wrong.
    Error,
    /// The input may well be valid, but uses a construct that stagewise lacks.
    Unsupported,
    /// The input is past one of the stated limits on size.
    Limit,
}

/// A message about one place in a text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Diagnostic {
    /// What it means for the input.
    pub severity: Severity,
    /// The place.
    pub span: Span,
    /// The cause, in lower case and without a full stop.
    pub message: String,
    /// How to mend it, where that is known.
    pub help: Option<String>,
}

impl Diagnostic {
    fn new(severity: Severity, span: Span, message: String) -> Diagnostic {
        Diagnostic { severity, span, message, help: None }
    }

    /// The input is wrong at `span`.
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, span, message.into())
    }

    /// The input is accepted, but suspect at `span`.
    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, span, message.into())
    }

    /// The input uses `feature`, such as "objects", which stagewise lacks.
    pub fn unsupported(span: Span, feature: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::new(Severity::Unsupported, span, format!("unsupported: {feature}"))
    }

    /// The input is past a limit at `span`.
    pub fn limit(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Limit, span, message.into())
    }

    /// Adds advice on how to mend the input.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }
}
