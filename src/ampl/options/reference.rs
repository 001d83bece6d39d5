//! The option table as text for `-=` and as the reference page.

use super::Options;
use super::table::{RECORDS, Record};

fn default_value(record: &Record) -> String {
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

/// The tables of `docs/options.md`.
#[cfg(test)]
pub fn markdown() -> String {
    use super::table::ALWAYS_MET;
    use crate::effort::Method;

    let code_list = |names: &[&str]| names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    let mut page = String::from("## Reference\n\n| option | default | value | meaning |\n|---|---|---|---|\n");
    for record in RECORDS {
        let Record { name, field, help, .. } = record;
        page += &format!("| `{name}` | {} | {} | {help} |\n", default_value(record), field.description());
    }
    page += "\n## Other solvers' names\n\n| option | also |\n|---|---|\n";
    for record in RECORDS.iter().filter(|record| !record.aliases.is_empty()) {
        page += &format!("| `{}` | {} |\n", record.name, code_list(record.aliases));
    }
    page += &format!("\nThese are accepted and change nothing: {}.\n", code_list(ALWAYS_MET));
    page += "\n## Names for `disable`\n\n| method | what it does |\n|---|---|\n";
    for method in Method::ALL {
        page += &format!("| `{}` | {} |\n", method.name(), method.summary());
    }
    page
}
