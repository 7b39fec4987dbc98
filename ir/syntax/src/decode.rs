//! From a file as people save it to the one form that the readers take.

use stagewise_core::{Diagnostic, Span};

/// How many bytes are looked at to tell what kind of file this is.
const SAMPLE: usize = 4096;

/// The text of a program, given the bytes of its file. Spans index the result.
///
/// UTF-16 and UTF-32 become UTF-8, line ends become `\n`, and a byte-order mark and the text of a
/// `#!` line are dropped. Any other bytes are kept, so a string in a Latin-1 file means what it
/// does to OCaml.
pub fn decode(bytes: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    let mut text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => from_utf32(rest, u32::from_be_bytes)?,
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, encoding_rs::UTF_16LE)?,
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, encoding_rs::UTF_16BE)?,
        _ if is_unmarked_utf16(bytes, 1) => from_utf16(bytes, encoding_rs::UTF_16LE)?,
        _ if is_unmarked_utf16(bytes, 0) => from_utf16(bytes, encoding_rs::UTF_16BE)?,
        _ => bytes.to_vec(),
    };
    if is_binary(&text) {
        return Err(Diagnostic::error(Span::new(0, 0), "this is a binary file, not a program"));
    }
    unify_line_ends(&mut text);
    text.drain(..preamble_length(&text));
    // DOS editors and `copy` end a file with Ctrl-Z.
    text.pop_if(|last| *last == 0x1A);
    Ok(text)
}

/// Programs are mostly ASCII, which in UTF-16 has a zero for the `high` byte of each pair.
fn is_unmarked_utf16(bytes: &[u8], high: usize) -> bool {
    let pairs = bytes[..bytes.len().min(SAMPLE)].chunks_exact(2);
    let ascii = pairs.clone().filter(|pair| pair[high] == 0 && pair[1 - high] != 0).count();
    bytes.len().is_multiple_of(2) && ascii * 2 > pairs.len()
}

fn from_utf16(
    bytes: &[u8],
    encoding: &'static encoding_rs::Encoding,
) -> Result<Vec<u8>, Diagnostic> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(|text| text.into_owned().into_bytes()).ok_or_else(|| damaged("UTF-16"))
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<Vec<u8>, Diagnostic> {
    let characters = bytes.chunks(4).map(|chunk| char::from_u32(unit(chunk.try_into().ok()?)));
    characters.collect::<Option<String>>().map(String::into_bytes).ok_or_else(|| damaged("UTF-32"))
}

fn damaged(encoding: &str) -> Diagnostic {
    let message = format!("the file starts as {encoding} text, but is damaged or binary");
    Diagnostic::error(Span::new(0, 0), message).with_help("save it again as UTF-8")
}

/// A string literal may hold a control character or two, but a text is not full of them.
fn is_binary(text: &[u8]) -> bool {
    let sample = &text[..text.len().min(SAMPLE)];
    let controls = sample.iter().filter(|byte| matches!(byte, 0..=8 | 14..=26 | 28..=31)).count();
    controls >= 3 && controls * 25 > sample.len()
}

/// A carriage return alone ends a line only in a file that has no line feed.
fn unify_line_ends(text: &mut Vec<u8>) {
    if !text.contains(&b'\r') {
        return;
    }
    if !text.contains(&b'\n') {
        text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        return;
    }
    let mut unified = Vec::with_capacity(text.len());
    for &byte in text.iter() {
        while byte == b'\n' && unified.pop_if(|last| *last == b'\r').is_some() {}
        unified.push(byte);
    }
    *text = unified;
}

/// The line feed after a `#!` line stays, so that lines keep their numbers.
fn preamble_length(text: &[u8]) -> usize {
    let mut rest = text;
    while let Some(unmarked) = rest.strip_prefix("\u{FEFF}".as_bytes()) {
        rest = unmarked;
    }
    let marks = text.len() - rest.len();
    let is_script = rest.starts_with(b"#!");
    marks + rest.iter().take_while(|byte| is_script && **byte != b'\n').count()
}
