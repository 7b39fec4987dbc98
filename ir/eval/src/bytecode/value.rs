//! Values, each one word.
//!
//! | Low bits | Value |
//! |---|---|
//! | `1` | a 63-bit integer |
//! | `10` | any other immediate: the low byte is its [`tag`], and the rest tells which one it is |
//! | `00` | a pointer to a [`Header`], which the object's contents follow |

use super::raw::Address;
use stagewise_core::{Con, ConKind, Const, Symbols};

/// The low byte of an immediate or of a header.
pub(super) mod tag {
    pub const UNIT: u8 = 0x02;
    pub const BOOL: u8 = 0x0a;
    pub const CHAR: u8 = 0x12;
    /// What a top-level variable holds until its definition has run.
    pub const UNDEFINED: u8 = 0x1a;
    /// A constructor, constant or not.
    pub const DATA: u8 = 0x22;
    /// A constructor that comparison does not take at face value: a function, location or view.
    pub const OPAQUE: u8 = 0x2a;
    /// Holds the address of its code, then the variables that it captures.
    pub const CLOSURE: u8 = 0x32;
    /// Holds a segment, or `()` at the end of a phrase.
    pub const CONTINUATION: u8 = 0x3a;
    /// Frames that have been moved off the stack.
    pub const SEGMENT: u8 = 0x42;

    /// The bit that marks an object which holds bytes, not values.
    pub const RAW: u8 = 0x04;
    pub const STRING: u8 = 0x06;
    pub const FLOAT: u8 = 0x0e;
    pub const INT32: u8 = 0x16;
    pub const INT64: u8 = 0x1e;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Value(u64);

impl Value {
    pub const UNIT: Value = Value(tag::UNIT as u64);
    pub const UNDEFINED: Value = Value(tag::UNDEFINED as u64);
    pub const FALSE: Value = Value::bool(false);
    pub const TRUE: Value = Value::bool(true);

    #[inline(always)]
    pub fn from_bits(bits: u64) -> Value {
        Value(bits)
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }

    /// The immediate that an instruction holds as an operand.
    #[inline(always)]
    pub fn from_operand(word: u32) -> Value {
        Value(word as i32 as u64)
    }

    /// This immediate as the operand of an instruction, if it fits.
    pub fn to_operand(self) -> Option<u32> {
        i32::try_from(self.0 as i64).ok().map(|word| word as u32)
    }

    /// The constant, unless it needs an object.
    pub fn immediate(constant: &Const) -> Option<Value> {
        match *constant {
            Const::Unit => Some(Value::UNIT),
            Const::Bool(b) => Some(Value::bool(b)),
            Const::Int(n) => Some(Value::int(n)),
            Const::Char(c) => Some(Value::char(c)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn int(n: i64) -> Value {
        Value((n as u64) << 1 | 1)
    }

    #[inline(always)]
    pub const fn bool(b: bool) -> Value {
        Value((b as u64) << 8 | tag::BOOL as u64)
    }

    #[inline(always)]
    pub fn char(c: u8) -> Value {
        Value(u64::from(c) << 8 | u64::from(tag::CHAR))
    }

    #[inline(always)]
    pub fn pointer(object: Address) -> Value {
        Value(object.bits())
    }

    #[inline(always)]
    pub fn is_int(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub fn both_ints(self, other: Value) -> bool {
        self.0 & other.0 & 1 == 1
    }

    #[inline(always)]
    pub fn is_pointer(self) -> bool {
        self.0 & 3 == 0
    }

    /// The integer that this is known to be.
    #[inline(always)]
    pub fn to_int(self) -> i64 {
        self.0 as i64 >> 1
    }

    /// Meaningful for immediates other than integers, as is [`Value::payload`].
    #[inline(always)]
    pub fn tag(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub fn payload(self) -> usize {
        (self.0 >> 8) as usize
    }

    /// The object that this is known to point to.
    #[inline(always)]
    pub fn address(self) -> Address {
        Address::from_bits(self.0)
    }

    #[inline(always)]
    pub fn header(self) -> Option<Header> {
        self.is_pointer().then(|| Header::of(self.address()))
    }

    #[inline(always)]
    pub fn has_class(self, class: Class) -> bool {
        self.is_pointer() && Header::of(self.address()).class() == class
    }

    /// The length of the object that this is known to point to.
    #[inline(always)]
    pub fn length(self) -> usize {
        Header::of(self.address()).length()
    }

    /// The contents and length of the object that this points to, if it has this class.
    #[inline(always)]
    pub fn contents(self, class: Class) -> Option<(Address, usize)> {
        self.has_class(class).then(|| (self.address().plus(1), self.length()))
    }

    /// What a `match` goes by: an immediate itself, or the class of an object.
    #[inline(always)]
    pub fn key(self) -> i64 {
        self.header().map_or(self.0, |header| header.class().0.into()) as i64
    }

    #[inline(always)]
    pub fn as_string<'heap>(self) -> Option<&'heap [u8]> {
        self.contents(Class::plain(tag::STRING)).map(|(bytes, length)| bytes.bytes(length))
    }

    /// The bits of the boxed number that this points to, if it has this tag.
    #[inline(always)]
    pub fn as_boxed(self, tag: u8) -> Option<u64> {
        self.contents(Class::plain(tag)).map(|(contents, _)| contents.get(0).0)
    }

    #[inline(always)]
    pub fn as_float(self) -> Option<f64> {
        self.as_boxed(tag::FLOAT).map(f64::from_bits)
    }
}

/// What an object is: a tag, and above it a constructor's index or a function's [`Signature`].
/// A constant constructor is the immediate with the same bits as its class.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Class(pub u32);

impl Class {
    /// The indexes and arities that fit in a class are below this.
    pub const CAPACITY: usize = 1 << 22;

    #[inline(always)]
    pub const fn plain(tag: u8) -> Class {
        Class(tag as u32)
    }

    /// The class of a constructor that is known not to be opaque.
    #[inline(always)]
    pub fn data(con: Con) -> Class {
        Class((con.index() as u32) << 8 | u32::from(tag::DATA))
    }

    #[inline(always)]
    pub fn opaque(con: Con) -> Class {
        Class((con.index() as u32) << 8 | u32::from(tag::OPAQUE))
    }

    pub fn of(con: Con, symbols: &Symbols) -> Class {
        let opaque = symbols.constructor(con).kind == ConKind::Function
            || matches!(con, Con::LOCATION | Con::VIEW);
        if opaque { Class::opaque(con) } else { Class::data(con) }
    }

    #[inline(always)]
    pub fn tag(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub fn payload(self) -> usize {
        (self.0 >> 8) as usize
    }

    pub fn constant(self) -> Value {
        Value(self.0.into())
    }
}

/// How a function takes its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Signature {
    pub arity: u32,
    /// Whether Core gives them one call at a time, as to `fun x -> fun y -> …`.
    pub curried: bool,
}

impl Signature {
    /// The most nested functions that are compiled as one.
    pub const MOST_CURRIED: u32 = 8;

    pub fn plain(arity: usize) -> Signature {
        Signature { arity: arity as u32, curried: false }
    }

    #[inline(always)]
    pub fn curried(arity: u32) -> Signature {
        Signature { arity, curried: arity > 1 }
    }

    #[inline(always)]
    pub fn class(self) -> Class {
        Class(self.arity << 9 | u32::from(self.curried) << 8 | u32::from(tag::CLOSURE))
    }

    /// The signature in a closure's class.
    #[inline(always)]
    pub fn of(class: Class) -> Option<Signature> {
        let signature = Signature { arity: class.0 >> 9, curried: class.0 >> 8 & 1 == 1 };
        (class.tag() == tag::CLOSURE).then_some(signature)
    }
}

/// The first word of an object: its class, and its length in words, or in bytes if it is raw.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Header(u64);

impl Header {
    #[inline(always)]
    pub fn new(class: Class, length: usize) -> Header {
        Header((length as u64) << 32 | u64::from(class.0))
    }

    #[inline(always)]
    pub fn of(object: Address) -> Header {
        Header(object.get(0).0)
    }

    #[inline(always)]
    pub fn write(self, object: Address) {
        object.set(0, Value(self.0));
    }

    #[inline(always)]
    pub fn class(self) -> Class {
        Class(self.0 as u32)
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub fn is_raw(self) -> bool {
        self.class().tag() & tag::RAW != 0
    }

    /// The size of the object, this header included.
    #[inline(always)]
    pub fn words(self) -> usize {
        1 + if self.is_raw() { self.length().div_ceil(8) } else { self.length() }
    }
}
