//! Moves the operands of the commonest instructions out of the code. js/decode.ts puts them back.
//!
//! Runs of instructions repeat far more often than their operands do, so gzip and Brotli both find
//! more in the three streams than in the code. Neither side parses: any bytes come back the same.

/// No instruction that we use starts with these. The byte after an escape stands for itself.
const ESCAPE: u8 = 0xff;
/// It ends a function, and compresses far better than the size before it.
const END: u8 = 0xfe;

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

fn split_body(mut code: &[u8], streams: &mut Streams) {
    while let [byte, rest @ ..] = code {
        let operand = match (byte, rest) {
            (0x20..=0x22, _) => leb128(rest).map(|it| (&mut streams.locals, it)),
            (0x41, rest) | (0x28..=0x3e, [0, rest @ ..]) => {
                leb128(rest).map(|it| (&mut streams.numbers, it))
            }
            _ => None,
        };
        code = rest;
        match operand {
            Some((stream, (operand, after))) => {
                stream.extend(operand);
                code = after;
            }
            None if matches!(*byte, 0x20..=0x22 | 0x28..=0x3e | 0x41 | END | ESCAPE) => {
                streams.operators.push(ESCAPE);
            }
            None => {}
        }
        streams.operators.push(*byte);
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
    fn a_byte_that_only_looks_like_an_instruction_is_escaped() {
        let operators = vec![ESCAPE, 0x28, 2, ESCAPE, END, ESCAPE, 0x20, 0x80, END];
        let streams = split(&[vec![0x28, 2, END, 0x20, 0x80]]);
        assert_eq!(streams, Streams { operators, ..Streams::default() });
    }
}
