//! A running program's input, output and timer, in the formats of Grift's C run time.

use std::io::{BufRead, Write};
use std::time::Instant;

use super::halt::HaltKind;
use super::value::Value;
use crate::syntax::builtins::Timer;
use crate::types::{Cell, Head};

pub struct Console<'a> {
    input: &'a mut dyn BufRead,
    output: &'a mut dyn Write,
    has_clock: bool,
    started: Option<Instant>,
    stopped: Option<Instant>,
    /// Input has been buffered, so the next read will not wait for the user.
    is_input_ready: bool,
}

impl<'a> Console<'a> {
    pub fn new(input: &'a mut dyn BufRead, output: &'a mut dyn Write, has_clock: bool) -> Self {
        Self { input, output, has_clock, started: None, stopped: None, is_input_ready: false }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), HaltKind> {
        self.output.write_all(bytes).map_err(HaltKind::Io)
    }

    pub fn print(&mut self, value: &Value) -> Result<(), HaltKind> {
        let ending = if matches!(value, Value::Bool(_)) { "\n" } else { "" };
        self.write((literal(value) + ending).as_bytes())
    }

    pub fn print_float(&mut self, number: f64, digits: i64) -> Result<(), HaltKind> {
        self.write(fixed_point(number, digits).as_bytes())
    }

    pub fn echo(&mut self, head: Option<Head>, value: &Value) -> Result<(), HaltKind> {
        let name = match head {
            Some(base) if base.is_base() => {
                return self.write(format!("{base:?} : {}\n", literal(value)).as_bytes());
            }
            Some(Head::Function(_)) => "Function",
            Some(Head::Cell(Cell::Ref)) => "GReference",
            Some(Head::Cell(Cell::Vect)) => "GVector",
            Some(Head::Cell(Cell::MRef)) => "MReference",
            Some(Head::Cell(Cell::MVect)) => "MVector",
            Some(_) => "Tuple",
            None => "Dynamic",
        };
        self.write(format!("{name} : ?\n").as_bytes())
    }

    pub fn timer(&mut self, timer: Timer) -> Result<(), HaltKind> {
        match timer {
            Timer::Start => self.started = Some(Instant::now()),
            Timer::Halt => self.stopped = Some(Instant::now()),
            Timer::Report => {
                let (started, stopped) =
                    self.started.zip(self.stopped).ok_or(HaltKind::TimerNotRun)?;
                let seconds =
                    self.has_clock.then(|| fixed_point((stopped - started).as_secs_f64(), 6));
                self.write(
                    format!("time (sec): {}\n", seconds.as_deref().unwrap_or("_")).as_bytes(),
                )?;
            }
        }
        Ok(())
    }

    pub fn read(&mut self, head: Head) -> Result<Value, HaltKind> {
        if head == Head::Char {
            let code = self.accept(|_| true)?.map_or(-1, |byte| byte as i8);
            if code < 0 {
                self.write(b"read_asci_char: invalid code_point\n")?;
            }
            return Ok(Value::Char(code.into()));
        }
        while self.accept(|byte| byte.is_ascii_whitespace())?.is_some() {}
        let mut token = String::new();
        while let Some(byte) = self.accept(|byte| continues(head, &token, byte))? {
            token.push(byte.into());
        }
        let value = match (head, token.as_str()) {
            (Head::Bool, "#t" | "#f") => Some(Value::Bool(token == "#t")),
            (Head::Int, _) => token.parse().ok().map(Value::Int),
            (Head::Float, _) => token.parse().ok().map(Value::Float),
            _ => None,
        };
        match value {
            Some(value) => Ok(value),
            None if token.is_empty() && self.accept(|_| true)?.is_none() => {
                Err(HaltKind::EndOfInput(head))
            }
            None => Err(HaltKind::BadInput(head)),
        }
    }

    /// Takes the next byte if it passes the test.
    fn accept(&mut self, test: impl FnOnce(u8) -> bool) -> Result<Option<u8>, HaltKind> {
        if !self.is_input_ready {
            self.output.flush().map_err(HaltKind::Io)?;
        }
        let buffered = self.input.fill_buf().map_err(HaltKind::Io)?;
        let byte = buffered.first().copied().filter(|&byte| test(byte));
        let taken = usize::from(byte.is_some());
        self.is_input_ready = buffered.len() > taken;
        self.input.consume(taken);
        Ok(byte)
    }
}

/// Whether `scanf` would take this byte as more of the token.
fn continues(head: Head, token: &str, byte: u8) -> bool {
    match (head, byte) {
        (Head::Bool, _) => token.len() < 2,
        (_, b'0'..=b'9') => true,
        (_, b'+' | b'-') => token.is_empty() || token.ends_with(['e', 'E']),
        (Head::Float, b'.') => !token.contains(['.', 'e', 'E']),
        (Head::Float, b'e' | b'E') => !token.contains(['e', 'E']),
        _ => false,
    }
}

fn literal(value: &Value) -> String {
    match *value {
        Value::Int(number) => number.to_string(),
        Value::Float(number) => fixed_point(number, 9),
        Value::Bool(truth) => if truth { "#t" } else { "#f" }.into(),
        Value::Char(code) => character(code),
        _ => "()".into(),
    }
}

fn character(code: i64) -> String {
    let name = match code {
        0 => "nul",
        8 => "backspace",
        9 => "tab",
        10 => "newline",
        11 => "vtab",
        12 => "page",
        13 => "return",
        32 => "space",
        127 => "rubout",
        33..127 => return format!("#\\{}", code as u8 as char),
        1..32 => return format!("#\\u{code:04X}"),
        _ => return String::new(),
    };
    format!("#\\{name}")
}

/// C's `%.*f`, up to as many digits as Rust will format.
fn fixed_point(number: f64, digits: i64) -> String {
    if number.is_nan() {
        return if number.is_sign_negative() { "-nan" } else { "nan" }.into();
    }
    let digits = usize::try_from(digits).unwrap_or(6).min(u16::MAX.into());
    format!("{number:.digits$}")
}
