//! The option table as text for `-=` and as the reference page.

use super::Options;
use super::table::{RECORDS, Record};

pub fn default_value(record: &Record) -> String {
    record.field.show(&mut Options::default())
}

pub fn listing() -> String {
    let entry = |record: &Record| {
        let Record { name, aliases, field, help } = record;
        let aliases = if aliases.is_empty() { String::new() } else { format!("    Also: {}\n", aliases.join(", ")) };
        format!("{name}={}\n    {help}\n    Takes {}.\n{aliases}", default_value(record), field.expectation())
    };
    RECORDS.iter().map(entry).collect()
}
