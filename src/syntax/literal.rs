//! Numbers, characters and strings, as Racket's reader takes them when decimals are exact.

use super::ast::Literal;
use super::error::Malformation;
use crate::base::limits::NUMBER_DIGITS;

/// The number that `token` spells, or `None` if it is no number.
pub fn number(token: &str) -> Result<Option<Literal>, Malformation> {
    if !token.starts_with(|first: char| first.is_ascii_digit() || "+-.#".contains(first)) {
        return Ok(None);
    }
    if let Ok(small) = token.parse() {
        return Ok(Some(Literal::Int(small)));
    }
    let lower = token.to_ascii_lowercase();
    let Some((radix, inexact, body)) = prefixes(&lower) else { return Ok(None) };
    let Some(number) = Exact::read(body, radix) else { return Ok(special(body)) };
    if token.len() > NUMBER_DIGITS || number.exponent.unsigned_abs() > NUMBER_DIGITS as u64 {
        return Err(Malformation::NumberTooLarge);
    }
    if number.denominator.is_some_and(|digits| digits.bytes().all(|digit| digit == b'0')) {
        return Err(Malformation::ZeroDenominator);
    }
    let integer = number.integer().filter(|_| !inexact);
    Ok(Some(integer.map_or_else(|| Literal::Float(number.float()), Literal::Int)))
}

/// The character that `token`, which starts with `#\`, spells.
pub fn character(token: &str) -> Result<Literal, Malformation> {
    let name = &token[2..];
    let code = |digits: &str, radix: u32| char::from_u32(u32::from_str_radix(digits, radix).ok()?);
    let character = name.parse().ok().or_else(|| match name.to_ascii_lowercase().as_str() {
        // lexpr reads R6RS, which lacks Racket's names for these two and has others of its own.
        "null" => Some('\0'),
        "rubout" => Some('\x7F'),
        "alarm" | "esc" | "delete" => None,
        unicode if unicode.starts_with('u') => code(&unicode[1..], 16),
        octal if octal.len() == 3 && octal.starts_with(['0', '1', '2', '3']) => code(octal, 8),
        hex if hex.starts_with('x') => None,
        named => lexpr::from_str(&format!("#\\{named}")).ok()?.as_char(),
    });
    let code = u8::try_from(character.ok_or(Malformation::UnknownCharacter)?);
    code.map(Literal::Char).map_err(|_| Malformation::WideCharacter)
}

/// The content of a quoted string. It is only ever shown, so an unknown escape stays as written.
pub fn string(token: &str) -> String {
    let decoded = lexpr::from_str(token).ok().and_then(|value| value.as_str().map(String::from));
    decoded.unwrap_or_else(|| token[1..token.len() - 1].into())
}

/// Splits `#x#i…` into its radix, whether it is inexact, and the rest.
fn prefixes(mut token: &str) -> Option<(u32, bool, &str)> {
    let (mut radix, mut inexact) = (None, None);
    while let Some(rest) = token.strip_prefix('#') {
        let repeated = match rest.bytes().next()? {
            b'b' => radix.replace(2).is_some(),
            b'o' => radix.replace(8).is_some(),
            b'd' => radix.replace(10).is_some(),
            b'x' => radix.replace(16).is_some(),
            marker @ (b'e' | b'i') => inexact.replace(marker == b'i').is_some(),
            _ => true,
        };
        token = (!repeated).then(|| &rest[1..])?;
    }
    Some((radix.unwrap_or(10), inexact.unwrap_or(false), token))
}

fn special(body: &str) -> Option<Literal> {
    match body {
        "+inf.0" => Some(Literal::Float(f64::INFINITY)),
        "-inf.0" => Some(Literal::Float(f64::NEG_INFINITY)),
        "+nan.0" | "-nan.0" => Some(Literal::Float(f64::NAN)),
        _ => None,
    }
}

/// `whole.fraction / denominator * radix^exponent`, still as digits.
struct Exact<'a> {
    radix: u32,
    negative: bool,
    whole: &'a str,
    fraction: &'a str,
    denominator: Option<&'a str>,
    exponent: i64,
}

impl<'a> Exact<'a> {
    fn read(body: &'a str, radix: u32) -> Option<Self> {
        let digits = |text: &str| text.chars().all(|digit| digit.is_digit(radix));
        let (negative, body) = sign(body);
        let is_marker = |marker: char| "edfsl".contains(marker) && !marker.is_digit(radix);
        let (mantissa, exponent) = body.split_once(is_marker).unwrap_or((body, "0"));
        let (shrinks, exponent) = sign(exponent);
        let (numerator, denominator) = match mantissa.split_once('/') {
            Some((numerator, denominator)) if digits(numerator) => (numerator, Some(denominator)),
            _ => (mantissa, None),
        };
        let (whole, fraction) = numerator.split_once('.').unwrap_or((numerator, ""));
        let required =
            [exponent, denominator.unwrap_or("1"), if whole.is_empty() { fraction } else { whole }];
        if !(digits(fraction) && required.iter().all(|part| !part.is_empty() && digits(part))) {
            return None;
        }
        let magnitude = i64::from_str_radix(exponent, radix).unwrap_or(i64::MAX);
        let exponent = if shrinks { -magnitude } else { magnitude };
        Some(Self { radix, negative, whole, fraction, denominator, exponent })
    }

    /// The value, modulo 2^64, if it is whole.
    fn integer(&self) -> Option<i64> {
        let divisor =
            self.denominator.map_or(Ok(1), |digits| u64::from_str_radix(digits, self.radix));
        let (divisor, radix) = (u128::from(divisor.ok()?), u128::from(self.radix));
        let point = self.whole.len() as i64 + self.exponent;
        let digits = self.digits().chain(std::iter::repeat(0));
        let length = point.max((self.whole.len() + self.fraction.len()) as i64);
        let (mut quotient, mut remainder) = (0u128, 0u128);
        for (position, digit) in (0..length).zip(digits) {
            if position < point {
                remainder = remainder * radix + u128::from(digit);
                quotient = quotient.wrapping_mul(radix).wrapping_add(remainder / divisor);
                remainder %= divisor;
            } else if digit != 0 {
                return None;
            }
        }
        let magnitude = (remainder == 0).then_some(quotient as i64)?;
        Some(if self.negative { magnitude.wrapping_neg() } else { magnitude })
    }

    fn float(&self) -> f64 {
        let radix = f64::from(self.radix);
        let accumulate = |value: f64, digit: u32| value * radix + f64::from(digit);
        // The standard library rounds a decimal correctly; scaling by powers of two is exact.
        let numerator = match format!("0{}.{}e{}", self.whole, self.fraction, self.exponent).parse()
        {
            Ok(decimal) if self.radix == 10 => decimal,
            _ => {
                self.digits().fold(0.0, accumulate)
                    * radix.powi(self.exponent as i32 - self.fraction.len() as i32)
            }
        };
        let divisor =
            self.denominator.unwrap_or("1").chars().filter_map(|digit| digit.to_digit(self.radix));
        let magnitude = numerator / divisor.fold(0.0, accumulate);
        if self.negative { -magnitude } else { magnitude }
    }

    fn digits(&self) -> impl Iterator<Item = u32> {
        self.whole
            .chars()
            .chain(self.fraction.chars())
            .filter_map(|digit| digit.to_digit(self.radix))
    }
}

fn sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['+', '-']).unwrap_or(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_values_are_ints_however_they_are_spelled() {
        let cases = [
            ("2.", 2),
            ("-2.50e1", -25),
            ("1200e-2", 12),
            ("6/3", 2),
            ("#xFF", 255),
            ("-0.0", 0),
            ("#e1.0", 1),
        ];
        for (token, value) in cases {
            assert_eq!(number(token), Ok(Some(Literal::Int(value))), "{token}");
        }
    }

    #[test]
    fn other_values_are_floats() {
        for (token, value) in
            [(".5", 0.5), ("-1/4", -0.25), ("#i2", 2.0), ("1e-3", 0.001), ("#b0.1", 0.5)]
        {
            assert_eq!(number(token), Ok(Some(Literal::Float(value))), "{token}");
        }
    }

    #[test]
    fn near_misses_are_not_numbers() {
        for token in ["+", "-", "1+", "...", "1e", "1/", "1.2.3", "->", "#i#i1", "#μ"] {
            assert_eq!(number(token), Ok(None), "{token}");
        }
    }

    #[test]
    fn characters_have_rackets_names() {
        let cases = [
            ("(", b'('),
            ("nul", 0),
            ("newline", b'\n'),
            ("u41", b'A'),
            ("101", b'A'),
            ("u", b'u'),
            ("page", 12),
        ];
        for (name, code) in cases {
            assert_eq!(character(&format!("#\\{name}")), Ok(Literal::Char(code)), "{name}");
        }
        assert_eq!(character("#\\bell"), Err(Malformation::UnknownCharacter));
    }
}
