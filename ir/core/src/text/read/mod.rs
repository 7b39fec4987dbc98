//! The reader of Core text. This file has the top level and scopes, and `terms` the expressions.

mod declarations;
mod effects;
mod functions;
mod handlers;
mod lexer;
mod loops;
mod operations;
mod patterns;
mod terms;
mod types;

pub(super) use types::{TypeLevel, is_type};

use crate::{Con, Diagnostic, Item, Program, Span, Subject, Symbols, Var, verify};
use lexer::Token;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

type Read<T> = Result<T, Diagnostic>;

/// Reads and verifies a program in Core's text syntax.
pub fn read(text: &[u8]) -> Result<Program, Diagnostic> {
    let program = Reader::new(text, lexer::tokens(text)?, Symbols::new()).program()?;
    verify(&program)?;
    Ok(program.with_effect_errors())
}

/// Reads definitions that a pass adds to a program, such as a monad's `bind`. They count as
/// generated code, and the result's symbols extend `symbols`.
pub fn read_prelude(text: &str, symbols: Symbols) -> Result<Program, Diagnostic> {
    let mut tokens = lexer::tokens(text.as_bytes())?;
    tokens.iter_mut().for_each(|(_, span)| *span = Span::GENERATED);
    Reader::new(b"", tokens, symbols).program()
}

struct Reader {
    /// It is empty for a prelude, which has no notes.
    text: Vec<u8>,
    tokens: Vec<(Token, Span)>,
    at: usize,
    depth: usize,
    symbols: Symbols,
    constructors: FxHashMap<SmolStr, Con>,
    polymorphic: FxHashMap<(SmolStr, bool), Con>,
    fields: FxHashMap<SmolStr, (Con, u32)>,
    /// The variables that each name has meant, the innermost last.
    scope: FxHashMap<SmolStr, Vec<Var>>,
    /// What each `let` defines, by the position of that token.
    groups: FxHashMap<usize, Group>,
    /// Where each operator is defined that takes both its operands in one call.
    binary: FxHashSet<Span>,
    /// `Returned` and `Raised`, once they are needed.
    outcome: Option<(Con, Con)>,
}

/// The names after one `let` and its `and`s, which may be used before they are reached.
#[derive(Default)]
struct Group {
    vars: Vec<Var>,
    is_top_level: bool,
}

impl Reader {
    fn new(text: &[u8], tokens: Vec<(Token, Span)>, symbols: Symbols) -> Reader {
        let predefined = symbols.constructors().take_while(|con| con.is_predefined());
        // A prelude may name these.
        let errors = symbols.effect_errors().map(|it| [it.unhandled, it.already_resumed]);
        let known = predefined.chain(errors.into_iter().flatten());
        let constructors = known.map(|con| (symbols.constructor(con).name.clone(), con));
        Reader {
            text: text.to_vec(),
            binary: FxHashSet::default(),
            outcome: None,
            tokens,
            at: 0,
            depth: 0,
            constructors: constructors.collect(),
            polymorphic: FxHashMap::default(),
            fields: [("contents".into(), (Con::REF, 0))].into_iter().collect(),
            scope: FxHashMap::default(),
            groups: FxHashMap::default(),
            symbols,
        }
    }

    fn program(&mut self) -> Read<Program> {
        self.find_groups();
        let mut items = vec![];
        let mut result = None;
        let mut comments = vec![];
        while *self.peek() != Token::End {
            comments.extend(self.comments_before(self.at));
            if self.eat(";;") {
                continue;
            }
            items.extend(result.take().map(|term| Item::Let(None, term)));
            let comments = std::mem::take(&mut comments);
            let start = self.span();
            if self.eat("type") {
                self.type_group(comments)?;
            } else if self.eat("exception") {
                self.exception_declaration(comments)?;
            } else if self.groups.get(&self.at).is_some_and(|group| group.is_top_level) {
                items.push(self.item(comments)?);
            } else {
                result = Some(self.sequence()?);
                self.remark(self.since(start), Subject::Nothing, comments);
            }
        }
        let implied = Program::last_defined(&items).map(|var| self.symbols.span(var).var(var));
        let result = result.or(implied).unwrap_or_else(|| self.span().unit());
        Ok(Program::new(std::mem::take(&mut self.symbols), items, result))
    }

    /// Declares the variables of each `let`. One that no `in` closes is at the top level.
    fn find_groups(&mut self) {
        let mut open = vec![];
        let mut is_in_type = false;
        for (index, (token, _)) in self.tokens.iter().enumerate() {
            let Token::Symbol(symbol) = token else { continue };
            match symbol.as_str() {
                "let" => open.push(index),
                "in" => drop(open.pop()),
                _ => {}
            }
            is_in_type = symbol == "type" || is_in_type && symbol != "let";
            if is_in_type {
                continue;
            }
            let (Some(&start), "let" | "and") = (open.last(), symbol.as_str()) else { continue };
            let group = self.groups.entry(start).or_default();
            let is_rec = matches!(&self.tokens[index + 1].0, Token::Symbol(next) if next == "rec");
            let place = index + 1 + usize::from(is_rec);
            if let (Token::Name(name), span) = &self.tokens[place] {
                group.vars.push(self.symbols.declare(name, *span));
                if span.range().is_some() && functions::is_binary(name, &self.tokens[place + 1..]) {
                    self.binary.insert(*span);
                }
            }
        }
        // Until a definition is reached, its name means the first definition that has it.
        for start in open.into_iter().rev() {
            let group = self.groups.entry(start).or_default();
            group.is_top_level = true;
            for var in group.vars.clone() {
                self.bind(var);
            }
        }
    }

    fn item(&mut self, comments: Vec<String>) -> Read<Item> {
        let start = self.span();
        let vars = self.group();
        let var = vars.first().copied();
        if let Some(var) = var {
            self.remark(self.symbols.span(var), Subject::Name, comments.clone());
        }
        if self.eat("rec") {
            let bindings = self.recursive_bindings(&vars)?;
            vars.iter().skip(1).for_each(|var| self.remark_after_and(self.symbols.span(*var)));
            return Ok(Item::LetRec(bindings));
        }
        let subject = if self.is_at("(") { Subject::Unit } else { Subject::Nothing };
        match var {
            Some(_) => self.at += 1,
            None => drop(self.binder()?),
        }
        let value = self.function("=")?;
        match var {
            Some(var) => self.bind(var),
            None => self.remark(self.since(start), subject, comments),
        }
        Ok(Item::Let(var, value))
    }

    /// The comments between the token at `index` and the one before it.
    fn comments_before(&self, index: usize) -> Vec<String> {
        let range = |index: usize| self.tokens[index].1.range().unwrap_or_default();
        let start = index.checked_sub(1).map_or(0, |previous| range(previous).end);
        lexer::comments(&self.text[start..range(index).start], index == 0)
    }

    fn remark(&mut self, span: Span, subject: Subject, comments: Vec<String>) {
        if span.range().is_some() {
            self.symbols.notes_mut().remark(span, subject, comments);
        }
    }

    /// Keeps the comments before the `and` that the name at `span` follows.
    fn remark_after_and(&mut self, span: Span) {
        let start = |span: Span| span.range().map(|range| range.start);
        let index = self.tokens.partition_point(|(_, other)| start(*other) < start(span));
        self.remark(span, Subject::Name, self.comments_before(index.saturating_sub(1)));
    }

    /// Notes that the text goes beyond version 1, so that it is printed the same way again.
    fn meet_sugar(&mut self) {
        if !self.text.is_empty() {
            self.symbols.set_as_written(true);
        }
    }

    /// Takes a `let`, and gives the variables that it defines.
    fn group(&mut self) -> Vec<Var> {
        self.at += 1;
        self.groups.remove(&(self.at - 1)).unwrap_or_default().vars
    }

    /// `x`, `_` or `()`. The variable is not yet in scope.
    fn binder(&mut self) -> Read<Var> {
        let span = self.span();
        let name = if self.eat("_") {
            "_".into()
        } else if self.eat_unit() {
            "()".into()
        } else {
            self.name()?
        };
        Ok(self.symbols.declare(&name, self.since(span)))
    }

    fn bind(&mut self, var: Var) {
        self.scope.entry(self.symbols.name(var).into()).or_default().push(var);
    }

    fn unbind(&mut self, var: Var) {
        self.scope.get_mut(self.symbols.name(var)).and_then(Vec::pop);
    }

    fn under<T>(&mut self, vars: &[Var], read: impl FnOnce(&mut Reader) -> Read<T>) -> Read<T> {
        vars.iter().for_each(|var| self.bind(*var));
        let inside = read(self)?;
        vars.iter().for_each(|var| self.unbind(*var));
        Ok(inside)
    }

    fn lookup(&self, name: &str) -> Option<Var> {
        self.scope.get(name)?.last().copied()
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        read: impl Fn(&mut Reader) -> Read<T>,
    ) -> Read<Vec<T>> {
        let mut all = vec![read(self)?];
        while self.eat(separator) {
            all.push(read(self)?);
        }
        Ok(all)
    }

    fn name(&mut self) -> Read<SmolStr> {
        let Token::Name(name) = self.peek().clone() else { return Err(self.expected("a name")) };
        self.at += 1;
        Ok(name)
    }

    fn peek(&self) -> &Token {
        self.ahead(0)
    }

    fn ahead(&self, distance: usize) -> &Token {
        self.tokens.get(self.at + distance).map_or(&Token::End, |(token, _)| token)
    }

    /// The keyword, operator or punctuation that comes next, or nothing.
    fn symbol(&self) -> &str {
        if let Token::Symbol(symbol) = self.peek() { symbol } else { "" }
    }

    fn is_at(&self, symbol: &str) -> bool {
        self.symbol() == symbol
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.is_at(symbol);
        self.at += usize::from(found);
        found
    }

    fn is_ahead(&self, distance: usize, symbol: &str) -> bool {
        matches!(self.ahead(distance), Token::Symbol(next) if next == symbol)
    }

    fn eat_unit(&mut self) -> bool {
        let found = self.is_at("(") && matches!(self.ahead(1), Token::Symbol(next) if next == ")");
        self.at += 2 * usize::from(found);
        found
    }

    fn expect(&mut self, symbol: &str) -> Read<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek() {
            Token::Name(text)
            | Token::Constructor(text)
            | Token::Symbol(text)
            | Token::TypeVariable(text)
            | Token::Number(text) => {
                format!("`{text}`")
            }
            Token::Literal(_) => "a literal".to_owned(),
            Token::End => "the end of the text".to_owned(),
        };
        Diagnostic::error(self.span(), format!("expected {what}, found {found}"))
    }

    fn span(&self) -> Span {
        self.tokens[self.at.min(self.tokens.len() - 1)].1
    }

    /// From `start` to the end of the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.clamp(1, self.tokens.len()) - 1].1)
    }
}
