//! Moves the operands of the commonest instructions out of the code. js/decode.ts puts them back.
//!
//! Runs of instructions repeat far more often than their operands do, so gzip and Brotli both find
//! more in the three streams than in the code. Neither side parses: any bytes come back the same.

// No instruction that we use starts with a byte from here up, but for 0xfc, which is rare.
const FIRST_OWN: u8 = 0xe0;
/// Each stands for one of the [`PAIRS`].
const PAIR: u8 = FIRST_OWN;
/// Four codes, for an `i32.const` that is an address of data. Each stands for the last byte too.
const ADDRESS: u8 = 0xf8;
/// A function's first `local.tee`. It mostly names the frame, which is the local that is read most.
const TEE_FRAME: u8 = 0xfc;
const GET_FRAME: u8 = 0xfd;
/// It ends a function, and compresses far better than the size before it.
const END: u8 = 0xfe;
/// The byte after it stands for itself.
const ESCAPE: u8 = 0xff;

/// Instructions whose operand is better seen as a part of them.
pub const PAIRS: [[u8; 2]; 9] = [
    [0x41, 0],
    [0x41, 1],
    [0x02, 0x40],
    [0x02, 0x7f],
    [0x03, 0x40],
    [0x04, 0x40],
    [0x20, 0],
    [0x23, 0],
    [0x24, 0],
];

#[derive(Debug, Default, PartialEq)]
pub struct Streams {
    pub operators: Vec<u8>,
    pub locals: Vec<u8>,
    /// Constants, and the offsets of loads and stores.
    pub numbers: Vec<u8>,
}

pub fn split(bodies: &[Vec<u8>]) -> Streams {
    let mut streams = Streams::default();
    for body in bodies {
        split_body(body, &mut streams);
        streams.operators.push(END);
    }
    streams
}

fn split_body(mut code: &[u8], Streams { operators, locals, numbers }: &mut Streams) {
    let mut frame = None;
    while let [byte, rest @ ..] = code {
        if let Some(index) = PAIRS.iter().position(|pair| code.starts_with(pair)) {
            operators.push(PAIR + index as u8);
            code = &code[2..];
            continue;
        }
        let mut moved = |stream: &mut Vec<u8>, operand| {
            let (operand, after) = leb128(operand)?;
            operators.push(*byte);
            stream.extend(operand);
            Some(after)
        };
        let after = match *code {
            [0x22, local @ 0..0x80, ..] if frame.is_none() => {
                frame = Some(local);
                operators.push(TEE_FRAME);
                locals.push(local);
                code.get(2..)
            }
            [0x20, local, ..] if frame == Some(local) => {
                operators.push(GET_FRAME);
                code.get(2..)
            }
            // In these the high byte goes first, where it lengthens a run that repeats.
            [0x41, low @ 0x80..=0xff, high @ 0x80..=0xff, last @ 0x3c..=0x3f, ..] => {
                operators.push(ADDRESS + (last - 0x3c));
                numbers.extend([high - 0x80, low - 0x80]);
                code.get(4..)
            }
            [0x10, low @ 0x80..=0xff, high @ 1..0x80, ..] => {
                operators.extend([0x10, high, low - 0x80]);
                code.get(3..)
            }
            [0x10, low @ 0..0x80, ..] => {
                operators.extend([0x10, 0, low]);
                code.get(2..)
            }
            [0x20..=0x22, ..] => moved(locals, rest),
            [0x41, ..] => moved(numbers, rest),
            [0x28..=0x3e, 0, ..] => moved(numbers, &rest[1..]),
            _ => None,
        };
        code = after.unwrap_or_else(|| {
            if matches!(*byte, 0x10 | 0x20..=0x22 | 0x28..=0x3e | 0x41 | FIRST_OWN..) {
                operators.push(ESCAPE);
            }
            operators.push(*byte);
            rest
        });
    }
}

/// The number that the bytes start with, and what follows it.
fn leb128(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    Some(bytes.split_at(bytes.iter().position(|&byte| byte < 0x80)? + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operands_leave_the_code() {
        let streams = split(&[vec![0x20, 3, 0x28, 0, 0x84, 1, 0x41, 9, 0x6a]]);
        let (locals, numbers) = (vec![3], vec![0x84, 1, 9]);
        assert_eq!(
            streams,
            Streams { operators: vec![0x20, 0x28, 0x41, 0x6a, END], locals, numbers }
        );
    }

    #[test]
    fn frames_addresses_calls_and_pairs_have_short_forms() {
        let code = vec![0x22, 5, 0x20, 5, 0x22, 6, 0x41, 0x81, 0x82, 0x3d, 0x10, 0x83, 4, 0x41, 1];
        let operators = vec![TEE_FRAME, GET_FRAME, 0x22, ADDRESS + 1, 0x10, 4, 3, PAIR + 1, END];
        assert_eq!(split(&[code]), Streams { operators, locals: vec![5, 6], numbers: vec![2, 1] });
    }

    #[test]
    fn a_byte_that_only_looks_like_an_instruction_is_escaped() {
        let operators = vec![ESCAPE, 0x28, 2, ESCAPE, END, ESCAPE, 0x20, 0x80, END];
        let streams = split(&[vec![0x28, 2, END, 0x20, 0x80]]);
        assert_eq!(streams, Streams { operators, ..Streams::default() });
    }
}
