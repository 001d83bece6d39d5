//! The command line, and the environment variable that goes with it.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, Command, value_parser};

use crate::ampl::{options, sol};
use crate::report::SOLVER;

pub enum Request {
    Information(String),
    Solve(Invocation),
    /// Internal: carry out one order of a cluster's coordinator.
    Slice,
}

pub struct Invocation {
    pub model: PathBuf,
    /// Whether a modelling system waits for the `.sol` file.
    pub for_client: bool,
    pub write_sol: bool,
    /// Where to write the `.sol` file, if not beside the model.
    pub sol_path: Option<PathBuf>,
    pub echo_options: bool,
    /// Internal: lend shards to a cluster, through standard input and output.
    pub coordinates: bool,
    pub option_variable: OsString,
    pub option_words: Vec<OsString>,
}

fn command() -> Command {
    let flag = |name: &'static str, help: &'static str| Arg::new(name).action(ArgAction::SetTrue).help(help);
    let informational = ["version", "options", "codes", "slice"];
    Command::new("veribox")
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .override_usage("veribox [FLAGS] MODEL[.nl[.gz]] [-AMPL] [key=value ...]")
        .after_help(
            "With -AMPL, every outcome is written to MODEL.sol and the exit status is 0.\n\
             An option may also be written as a flag, such as --time-limit 60.\n\
             Options are also read from the variable veribox_options.",
        )
        .disable_help_flag(true)
        .args_override_self(true)
        .next_help_heading("Flags")
        .arg(flag("sol", "Write MODEL.sol even without -AMPL").short('s'))
        .arg(Arg::new("FILE").short('o').help("Write the .sol file to FILE").value_parser(value_parser!(PathBuf)))
        .arg(flag("quiet", "Do not echo the options").short('e'))
        .arg(flag("options", "List the options").short('='))
        .arg(flag("codes", "List the result codes").short('!'))
        .arg(flag("version", "Print the version").short('v').long("version"))
        .arg(flag("help", "Print this help").short('?').short_alias('h').long("help").action(ArgAction::Help))
        .arg(flag("coordinate", "Internal to veribox-cluster").long("internal-coordinate").hide(true))
        .arg(flag("slice", "Internal to veribox-cluster").long("internal-slice").hide(true))
        .next_help_heading("Arguments")
        .arg(
            Arg::new("MODEL")
                .help("A text or binary .nl file, which gzip may have packed")
                .value_parser(value_parser!(PathBuf))
                .required_unless_present_any(informational),
        )
        .arg(
            Arg::new("key=value")
                .help("Options, such as time_limit=60")
                .value_parser(value_parser!(OsString))
                .action(ArgAction::Append)
                .allow_negative_numbers(true),
        )
}

/// Exits with a usage message if the command line is malformed.
pub fn parse(arguments: impl Iterator<Item = OsString>) -> Request {
    // Clients add letters to -AMPL, and put it after a `--` that guards the model's name.
    let (marks, arguments): (Vec<_>, Vec<_>) =
        arguments.partition(|word| word.as_encoded_bytes().starts_with(b"-AMPL"));
    let program = arguments.first().cloned().unwrap_or_default();
    let matches = command().get_matches_from(without_long_options(arguments));
    if matches.get_flag("version") {
        Request::Information(format!("{SOLVER}\n"))
    } else if matches.get_flag("options") {
        Request::Information(options::listing())
    } else if matches.get_flag("codes") {
        Request::Information(sol::RESULT_CODES.to_owned())
    } else if matches.get_flag("slice") {
        Request::Slice
    } else {
        let option_words = Vec::from_iter(matches.get_many("key=value").into_iter().flatten().cloned());
        let option_variable = Some(option_variable(Path::new(&program))).filter(|text| !repeats(text, &option_words));
        Request::Solve(Invocation {
            model: matches.get_one::<PathBuf>("MODEL").expect("the model is required").clone(),
            for_client: !marks.is_empty(),
            write_sol: matches.get_flag("sol") || matches.contains_id("FILE"),
            sol_path: matches.get_one("FILE").cloned(),
            echo_options: !matches.get_flag("quiet"),
            coordinates: matches.get_flag("coordinate"),
            option_variable: option_variable.unwrap_or_default(),
            option_words,
        })
    }
}

/// Turns each `--time-limit 3` into `time_limit=3`. The options keep their order, and all come after the model.
fn without_long_options(arguments: Vec<OsString>) -> Vec<OsString> {
    let mut rest = arguments.into_iter().peekable();
    let (mut words, mut waiting) = (Vec::from_iter(rest.next()), Vec::new());
    let (mut has_model, mut has_flags) = (false, true);
    while let Some(word) = rest.next() {
        let text = word.to_str().filter(|_| has_flags).unwrap_or_default();
        let (flag, attached) = text.split_once('=').map_or((text, None), |(flag, value)| (flag, Some(value.into())));
        if let Some((key, takes_next)) =
            options::long_flag(flag, rest.peek().map(|next| next.to_string_lossy()).as_deref())
        {
            let value: Option<OsString> = attached.or_else(|| rest.next_if(|_| takes_next));
            waiting.push(value.map_or_else(|| key.into(), |value| [key.into(), value].join("=".as_ref())));
        } else {
            has_model |= !text.starts_with('-');
            has_flags &= text != "--";
            let file = rest.next_if(|_| text == "-o");
            words.extend([word].into_iter().chain(file));
        }
        if has_model {
            words.append(&mut waiting);
        }
    }
    words
}

/// Pyomo puts its options into the variable too, where it fails to quote some values that hold a blank.
fn repeats(variable: &OsStr, words: &[OsString]) -> bool {
    let unquoted = |text: &OsStr| text.to_string_lossy().replace('"', "");
    unquoted(variable) == unquoted(&words.join(" ".as_ref()))
}

/// Clients name the variable after the executable, which may have been renamed.
fn option_variable(program: &Path) -> OsString {
    let is_exe = program.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("exe"));
    let mut name = if is_exe { program.file_stem() } else { program.file_name() }.unwrap_or_default().to_owned();
    name.push("_options");
    std::env::var_os(name).or_else(|| std::env::var_os("veribox_options")).unwrap_or_default()
}
