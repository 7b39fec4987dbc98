//! Random C0 programs. C0 cannot print, so each function gives a sum of all that it has computed.

use super::dice::Dice;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    Bool,
    Void,
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    /// A counter is not, or a loop might never end.
    is_assignable: bool,
}

/// Its first parameter is a counter. It calls itself and later functions only with a smaller one.
#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<Type>,
    result: Type,
}

struct Writer {
    dice: Dice,
    functions: Vec<Function>,
    /// The position of the function that is being written.
    current: usize,
    /// How many more calls it may make. That keeps the whole run short.
    calls: usize,
    scope: Vec<Variable>,
    names: usize,
    text: String,
    depth: usize,
}

const ODD_NUMBERS: &[&str] = &[
    "2147483647",
    "(-2147483648)",
    "0x7fffffff",
    "0xFFFFFFFF",
    "65536",
    "46341",
    "(-1)",
    "31",
    "32",
];

pub(super) fn program(seed: u64, size: usize) -> String {
    let mut writer = Writer {
        dice: Dice::new(seed, 0),
        functions: vec![],
        current: 0,
        calls: 0,
        scope: vec![],
        names: 0,
        text: "typedef int number;\n".to_owned(),
        depth: 0,
    };
    let count = writer.dice.below(3 + size / 200);
    (0..count).for_each(|position| writer.declare(position));
    writer.functions.push(Function { name: "main".into(), parameters: vec![], result: Type::Int });
    (0..=count).for_each(|position| writer.define(position, size / (count + 1)));
    writer.text
}

impl Writer {
    fn declare(&mut self, position: usize) {
        let count = if self.dice.chance(5) { self.dice.long_tail(12) } else { self.dice.below(3) };
        let others = (0..count).map(|_| self.value_type());
        let parameters = [Type::Int].into_iter().chain(others).collect();
        let result = if self.dice.chance(10) { Type::Void } else { self.value_type() };
        let function = Function { name: format!("f{position}"), parameters, result };
        let head = self.head(&function);
        self.line(&format!("{head};"));
        self.functions.push(function);
    }

    /// Also brings the parameters into scope.
    fn head(&mut self, function: &Function) -> String {
        self.scope.clear();
        let parameters: Vec<String> = (function.parameters.iter().enumerate())
            .map(|(position, ty)| {
                format!("{} {}", self.spelling(*ty), self.bind(*ty, position > 0))
            })
            .collect();
        format!("{} {}({})", self.spelling(function.result), function.name, parameters.join(", "))
    }

    fn define(&mut self, position: usize, size: usize) {
        (self.current, self.calls) = (position, 3);
        let head = self.head(&self.functions[position].clone());
        self.text += "\n";
        self.braces(&head, |writer| {
            if let Some(counter) = writer.scope.first().map(|counter| counter.name.clone()) {
                writer.braces(&format!("if ({counter} <= 0)"), Writer::give_result);
            }
            (0..2).for_each(|_| writer.declaration(3));
            writer.statements(size);
            writer.give_result();
        });
    }

    fn give_result(&mut self) {
        let mut sum = self.constant();
        for variable in &self.scope {
            sum = match variable.ty {
                Type::Int => format!("{} - 3 * ({sum})", variable.name),
                _ => format!("({} ? 5 : 2) ^ ({sum})", variable.name),
            };
        }
        match self.functions[self.current].result {
            Type::Int => self.line(&format!("return {sum};")),
            Type::Bool => self.line(&format!("return (({sum}) & 4) == 0;")),
            Type::Void => self.line("return;"),
        }
    }

    fn statements(&mut self, size: usize) {
        let mut left = size.max(1);
        while left > 0 {
            let share = self.dice.between(3, 30).min(left);
            self.statement(share);
            left -= share;
        }
    }

    fn statement(&mut self, size: usize) {
        match self.dice.below(if size < 8 { 10 } else { 22 }) {
            0 | 1 => self.declaration(size),
            2 if self.dice.chance(30) => {
                let [test, excuse] = [size, 3].map(|size| self.expression(Type::Bool, size));
                self.line(&format!("assert({test} || {excuse});"));
            }
            3 if let Some(call) = self.call(None, size) => self.line(&format!("{call};")),
            2..10 => {
                let assignment = self.assignment(size);
                self.line(&format!("{assignment};"));
            }
            10..15 => self.conditional(size),
            15..20 if self.depth < 4 => self.repetition(size),
            20 => self.braces("", |writer| writer.statements(size - 2)),
            _ => self.late_initialisation(size),
        }
    }

    fn declaration(&mut self, size: usize) {
        let ty = self.value_type();
        let value = self.expression(ty, size);
        let line = format!("{} {} = {value};", self.spelling(ty), self.bind(ty, true));
        self.line(&line);
    }

    /// `int x; if (…) { x = …; } else { x = …; }`, where a branch may return instead.
    fn late_initialisation(&mut self, size: usize) {
        let name = self.bind(Type::Int, true);
        let declared = self.scope.pop();
        self.line(&format!("int {name};"));
        for head in [format!("if ({})", self.expression(Type::Bool, size / 3)), "else".to_owned()] {
            self.braces(&head, |writer| {
                let value = writer.expression(Type::Int, size / 3);
                if writer.dice.chance(10) {
                    writer.give_result()
                } else {
                    writer.line(&format!("{name} = {value};"))
                }
            });
        }
        self.scope.extend(declared);
    }

    fn assignment(&mut self, size: usize) -> String {
        let targets: Vec<_> =
            self.scope.iter().map(|v| (v.is_assignable.into(), v.clone())).collect();
        let Some(Variable { name, ty, .. }) = self.dice.weighted(&targets) else {
            return "0".into();
        };
        let operator =
            self.dice.pick(&["", "", "+", "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"]);
        match ty {
            Type::Int if self.dice.chance(12) => format!("{name}{}", self.dice.pick(&["++", "--"])),
            Type::Int => format!("{name} {operator}= {}", self.right_operand(operator, size)),
            _ => format!("{name} = {}", self.expression(ty, size)),
        }
    }

    fn conditional(&mut self, size: usize) {
        let mut heads = vec![format!("if ({})", self.expression(Type::Bool, size / 3))];
        heads.extend(self.dice.chance(55).then(|| "else".to_owned()));
        for head in heads {
            self.braces(&head, |writer| {
                writer.statements(size / 3);
                if writer.dice.chance(15) {
                    writer.give_result();
                }
            });
        }
    }

    fn repetition(&mut self, size: usize) {
        let turns = match self.dice.chance(40) {
            true => format!("({} & 3)", self.expression(Type::Int, 3)),
            false => self.dice.below(4).to_string(),
        };
        let mark = self.scope.len();
        let counter = self.bind(Type::Int, false);
        let mut test = format!("{counter} > 0");
        if self.dice.chance(25) {
            test = format!("{test} && {}", self.expression(Type::Bool, 3));
        }
        if self.dice.chance(60) {
            let head = format!("for (int {counter} = {turns}; {test}; {counter}--)");
            self.braces(&head, |writer| writer.statements(size - 5));
            return self.scope.truncate(mark);
        }
        self.line(&format!("int {counter} = {turns};"));
        self.braces(&format!("while ({test})"), |writer| {
            writer.statements(size - 5);
            writer.line(&format!("{counter} -= 1;"));
        });
    }

    fn expression(&mut self, ty: Type, size: usize) -> String {
        let half = size / 2;
        match (ty, self.dice.below(12)) {
            _ if size <= 1 => self.leaf(ty),
            (_, 0 | 1) if let Some(call) = self.call(Some(ty), size) => call,
            (_, 2) => {
                let [test, yes, no] = [Type::Bool, ty, ty].map(|ty| self.expression(ty, size / 3));
                format!("({test} ? {yes} : {no})")
            }
            (Type::Int, 3) => {
                format!("({}{})", self.dice.pick(&["-", "~"]), self.expression(ty, size - 1))
            }
            (Type::Int, _) => {
                let operator =
                    self.dice.pick(&["+", "+", "-", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"]);
                let left = self.expression(ty, half);
                format!("({left} {operator} {})", self.right_operand(operator, half))
            }
            (_, 3) => format!("!{}", self.expression(ty, size - 1)),
            (_, choice) => {
                let (operands, operators): (_, &[&str]) = match choice {
                    4..7 => (Type::Bool, &["&&", "||", "&&", "||", "==", "!="]),
                    _ => (Type::Int, &["<", "<=", ">", ">=", "==", "!="]),
                };
                let [left, right] = [(); 2].map(|()| self.expression(operands, half));
                format!("({left} {} {right})", self.dice.pick(operators))
            }
        }
    }

    /// An error ends the run and hides all else, so few operands can cause one.
    fn right_operand(&mut self, operator: &str, size: usize) -> String {
        let operand = self.expression(Type::Int, size);
        match operator {
            _ if self.dice.chance(6) => operand,
            "/" | "%" => format!("({operand} | 1)"),
            "<<" | ">>" => format!("({operand} & 31)"),
            _ => operand,
        }
    }

    fn call(&mut self, result: Option<Type>, size: usize) -> Option<String> {
        let last = self.functions.len() - 1;
        let fits = |function: &Function| result.is_none_or(|ty| ty == function.result);
        let choices: Vec<_> =
            self.functions[..last].iter().map(|f| (fits(f).into(), f.clone())).collect();
        let function = self.dice.weighted(&choices).filter(|_| self.calls > 0 && self.depth < 3)?;
        self.calls -= 1;
        let counter = match self.current == last {
            true => self.dice.between(1, 3).to_string(),
            false => format!("{} - 1", self.scope[0].name),
        };
        let others = function.parameters[1..].iter().map(|ty| self.expression(*ty, size / 3));
        let arguments: Vec<String> = [counter].into_iter().chain(others).collect();
        Some(format!("{}({})", function.name, arguments.join(", ")))
    }

    fn leaf(&mut self, ty: Type) -> String {
        let choices: Vec<_> =
            self.scope.iter().map(|v| ((v.ty == ty).into(), v.name.clone())).collect();
        match self.dice.weighted(&choices).filter(|_| self.dice.chance(70)) {
            Some(name) => name,
            None if ty == Type::Int => self.constant(),
            None => self.dice.pick(&["true", "false"]).to_owned(),
        }
    }

    fn constant(&mut self) -> String {
        match self.dice.chance(15) {
            true => self.dice.pick(ODD_NUMBERS).to_owned(),
            false => self.dice.below(10).to_string(),
        }
    }

    fn value_type(&mut self) -> Type {
        if self.dice.chance(80) { Type::Int } else { Type::Bool }
    }

    fn spelling(&mut self, ty: Type) -> &'static str {
        match ty {
            Type::Int => self.dice.pick(&["int", "int", "int", "number"]),
            Type::Bool => "bool",
            Type::Void => "void",
        }
    }

    fn bind(&mut self, ty: Type, is_assignable: bool) -> String {
        self.names += 1;
        let name = format!("{}{}", if is_assignable { "x" } else { "n" }, self.names);
        self.scope.push(Variable { name: name.clone(), ty, is_assignable });
        name
    }

    /// `head { … }`, which is a scope.
    fn braces(&mut self, head: &str, inside: impl FnOnce(&mut Writer)) {
        let mark = self.scope.len();
        self.line(format!("{head} {{").trim_start());
        self.depth += 1;
        inside(self);
        self.depth -= 1;
        self.line("}");
        self.scope.truncate(mark);
    }

    fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", "  ".repeat(self.depth));
    }
}
