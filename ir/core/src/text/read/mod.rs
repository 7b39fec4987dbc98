//! The reader of Core text. This file has the top level and scopes, and `terms` the expressions.

mod lexer;
mod loops;
mod operations;
mod patterns;
mod terms;

use crate::{Con, Diagnostic, Field, Item, Program, Span, Symbols, Var, verify};
use lexer::{Token, shown_name};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

type Read<T> = Result<T, Diagnostic>;

/// Reads and verifies a program in Core's text syntax.
pub fn read(text: &[u8]) -> Result<Program, Diagnostic> {
    let program = Reader::new(lexer::tokens(text)?, Symbols::new()).program()?;
    verify(&program)?;
    Ok(program)
}

/// Reads definitions that a pass adds to a program, such as a monad's `bind`. They count as
/// generated code, and the result's symbols extend `symbols`.
pub fn read_prelude(text: &str, symbols: Symbols) -> Result<Program, Diagnostic> {
    let mut tokens = lexer::tokens(text.as_bytes())?;
    tokens.iter_mut().for_each(|(_, span)| *span = Span::GENERATED);
    Reader::new(tokens, symbols).program()
}

struct Reader {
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
}

/// The names after one `let` and its `and`s, which may be used before they are reached.
#[derive(Default)]
struct Group {
    vars: Vec<Var>,
    is_top_level: bool,
}

impl Reader {
    fn new(tokens: Vec<(Token, Span)>, symbols: Symbols) -> Reader {
        let predefined = symbols.constructors().take_while(|con| con.is_predefined());
        let constructors = predefined.map(|con| (symbols.constructor(con).name.clone(), con));
        Reader {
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
        while *self.peek() != Token::End {
            if self.eat(";;") {
                continue;
            }
            items.extend(result.take().map(|term| Item::Let(None, term)));
            if self.eat("type") {
                self.type_declaration()?;
            } else if self.eat("exception") {
                self.exception_declaration()?;
            } else if self.groups.get(&self.at).is_some_and(|group| group.is_top_level) {
                items.push(self.item()?);
            } else {
                result = Some(self.sequence()?);
            }
        }
        let implied = Program::last_defined(&items).map(|var| self.symbols.span(var).var(var));
        let result = result.or(implied).unwrap_or_else(|| self.span().unit());
        Ok(Program::new(std::mem::take(&mut self.symbols), items, result))
    }

    /// Declares the variables of each `let`. One that no `in` closes is at the top level.
    fn find_groups(&mut self) {
        let mut open = vec![];
        for (index, (token, _)) in self.tokens.iter().enumerate() {
            let Token::Symbol(symbol) = token else { continue };
            match symbol.as_str() {
                "let" => open.push(index),
                "in" => drop(open.pop()),
                _ => {}
            }
            let (Some(&start), "let" | "and") = (open.last(), symbol.as_str()) else { continue };
            let group = self.groups.entry(start).or_default();
            let is_rec = matches!(&self.tokens[index + 1].0, Token::Symbol(next) if next == "rec");
            if let (Token::Name(name), span) = &self.tokens[index + 1 + usize::from(is_rec)] {
                group.vars.push(self.symbols.declare(name, *span));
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

    fn item(&mut self) -> Read<Item> {
        let vars = self.group();
        if self.eat("rec") {
            return Ok(Item::LetRec(self.recursive_bindings(&vars)?));
        }
        let var = vars.first().copied();
        match var {
            Some(_) => self.at += 1,
            None => drop(self.binder()?),
        }
        let value = self.function("=")?;
        var.into_iter().for_each(|var| self.bind(var));
        Ok(Item::Let(var, value))
    }

    /// Takes a `let`, and gives the variables that it defines.
    fn group(&mut self) -> Vec<Var> {
        self.at += 1;
        self.groups.remove(&(self.at - 1)).unwrap_or_default().vars
    }

    fn type_declaration(&mut self) -> Read<()> {
        let span = self.span();
        let mut name = self.name()?;
        let is_function = name == "closure" && !self.is_at("=");
        if is_function {
            name = self.name()?;
        }
        self.expect("=")?;
        if self.eat("{") {
            let fields =
                self.separated(";", |reader| Ok((reader.eat("mutable"), reader.name()?)))?;
            self.expect("}")?;
            let declared = fields
                .iter()
                .map(|(mutable, name)| Field { name: shown_name(name).into(), mutable: *mutable });
            let con = self.symbols.declare_record(&name, declared.collect(), span);
            self.fields
                .extend(fields.into_iter().zip(0..).map(|((_, name), index)| (name, (con, index))));
            return Ok(());
        }
        self.eat("|");
        let cases = self.separated("|", Reader::case)?;
        let declared = cases.iter().map(|case| (case.shown.as_str(), case.arity, case.span));
        let cons = match is_function {
            true => self.symbols.declare_functions(&name, declared),
            false => self.symbols.declare_variant(&name, declared),
        };
        self.constructors.extend(cases.into_iter().map(|case| case.written).zip(cons));
        Ok(())
    }

    fn exception_declaration(&mut self) -> Read<()> {
        let case = self.case()?;
        let con = match case.is_stamped {
            true => self.symbols.declare_local_exception(&case.shown, case.arity - 1, case.span),
            false => self.symbols.declare_exception(&case.shown, case.arity, case.span),
        };
        self.constructors.insert(case.written, con);
        Ok(())
    }

    /// `Node of _ * _`
    fn case(&mut self) -> Read<Case> {
        let span = self.span();
        let Token::Constructor(written) = self.peek().clone() else {
            return Err(self.expected("a constructor"));
        };
        self.at += 1;
        let fields =
            match self.eat("of") {
                true => self.separated("*", |reader| {
                    if reader.eat("_") { Ok("_".into()) } else { reader.name() }
                })?,
                false => vec![],
            };
        let is_stamped = fields.first().is_some_and(|field| field == "stamp");
        Ok(Case { shown: shown_name(&written), written, arity: fields.len(), is_stamped, span })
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

struct Case {
    written: SmolStr,
    shown: String,
    arity: usize,
    is_stamped: bool,
    span: Span,
}
