//! `Retry-After` as RFC 9110 defines it: seconds, or a date in one of three forms.
//!
//! `Date.parse` won't do: it takes `-1` and `1.5` for dates, and reads one form as local time.

use crate::kernel::scan::{skip_one, until, whole_number};

const DAY: f64 = 86_400_000.0;
const MONTHS: &[u8] = b"JanFebMarAprMayJunJulAugSepOctNovDec";

/// The wait in milliseconds. A date is measured from the response's own `Date` where there is one,
/// since the user's clock (`wall`) may be wrong.
pub fn wait(retry_after: &str, date: &str, wall: f64) -> Option<f64> {
    if let Some(seconds) = whole_number(retry_after.trim_ascii()) {
        return Some(seconds * 1000.0);
    }
    Some((parse_date(retry_after, wall)? - parse_date(date, wall).unwrap_or(wall)).max(0.0))
}

fn parse_date(mut text: &str, wall: f64) -> Option<f64> {
    let [_weekday, first, second, a, b, c, d, zone] = [(); 8].map(|()| {
        let start = until(text, |byte| byte.is_ascii_alphanumeric()).1;
        let (word, rest) = until(start, |byte| !byte.is_ascii_alphanumeric());
        text = skip_one(rest);
        word
    });
    let (day, month, year, time) = match zone {
        "GMT" => (first, second, a, [b, c, d]),
        "" => (second, first, d, [a, b, c]),
        _ => return None,
    };
    let in_range = |word, limit| whole_number(word).filter(|number| *number <= limit);
    let month = MONTHS.chunks(3).position(|name| name == month.as_bytes())? as i32;
    let year = full_year(in_range(year, 9999.0)? as i32, year.len(), wall);
    let [hours, minutes, seconds] = time;
    let minutes = in_range(hours, 23.0)? * 60.0 + in_range(minutes, 59.0)?;
    let days = f64::from(days_before(year, month)) + in_range(day, 31.0)? - 1.0;
    Some(days * DAY + (minutes * 60.0 + in_range(seconds, 60.0)?) * 1000.0)
}

/// Two digits mean the latest such year that is no more than 50 years ahead.
fn full_year(year: i32, digits: usize, wall: f64) -> i32 {
    let latest = 2020 + (wall / (365.2425 * DAY)).clamp(0.0, 8000.0) as i32;
    if digits == 2 { latest - (latest - year) % 100 } else { year }
}

/// Days from 1970 to the start of `month`, which counts from 0.
fn days_before(year: i32, month: i32) -> i32 {
    // Years that start in March have their leap day last.
    let (year, month) = if month < 2 { (year - 1, month + 10) } else { (year, month - 2) };
    year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 - 719_468
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 21 December 2026.
    const WALL: f64 = 20_808.0 * DAY;

    #[test]
    fn reads_each_form_of_every_date_for_decades() {
        let mut random = fastrand::Rng::with_seed(4);
        let mut days = 3652.0;
        for year in 1980..2076 {
            let february = if year % 4 == 0 { 29 } else { 28 };
            let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
            for (name, length) in MONTHS.chunks(3).zip(lengths) {
                let month = str::from_utf8(name).unwrap();
                let (day, second) = (random.u32(1..=length), random.u32(0..86_400));
                let time =
                    format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
                let expected = (days + f64::from(day - 1)) * DAY + f64::from(second) * 1000.0;
                for date in [
                    format!("Mon, {day:02} {month} {year} {time} GMT"),
                    format!("Monday, {day:02}-{month}-{:02} {time} GMT", year % 100),
                    format!("Mon {month} {day:2} {time} {year}"),
                ] {
                    assert_eq!(parse_date(&date, WALL), Some(expected), "{date}");
                }
                days += f64::from(length);
            }
        }
    }

    #[test]
    fn measures_a_date_by_the_servers_clock() {
        let then = "Mon, 21 Dec 2026 00:00:30 GMT";
        assert_eq!(wait(then, "", WALL), Some(30_000.0));
        assert_eq!(wait(then, "Mon, 21 Dec 2026 00:00:25 GMT", WALL), Some(5000.0));
        assert_eq!(wait(then, "", WALL + DAY), Some(0.0));
    }

    #[test]
    fn ignores_what_is_neither_seconds_nor_a_date() {
        assert_eq!(wait(" 12 ", "", WALL), Some(12_000.0));
        for value in ["", "-1", "1.5", "1e3", "soon", "2026-12-21", "Mon, 21 Dec 2026 24:00:00 GMT"]
        {
            assert_eq!(wait(value, "", WALL), None, "{value}");
        }
    }
}
