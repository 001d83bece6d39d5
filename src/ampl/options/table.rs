//! One record for each option. It drives parsing, `-=` and the reference page.

use super::value::Field;

pub struct Record {
    pub name: &'static str,
    /// Other solvers' names for the same thing.
    pub aliases: &'static [&'static str],
    pub field: Field,
    pub help: &'static str,
}

/// Each entry has the option's name, its place in `Options`, its [`Field`], its help, and its aliases.
macro_rules! records {
    ($($name:literal => $($place:ident).+: $field:ident $(($limit:expr))?
       $help:literal $(also [$($alias:literal),*])?;)*) => {
        pub const RECORDS: &[Record] = &[$(Record {
            name: $name,
            aliases: &[$($($alias),*)?],
            field: Field::$field($($limit,)? |options| &mut options.$($place).+),
            help: $help,
        },)*];
    };
}

records! {
    "time_limit" => time_limit: OptionalReal
        "Wall seconds for the whole process, reading and writing included."
        also ["lim:time", "timelim", "timelimit", "maxtime", "limits/time", "max_cpu_time", "max_wall_time"];
    "node_limit" => search.node_limit: OptionalCount(0)
        "Stop after this many nodes."
        also ["lim:nodes", "nodelim", "nodelimit", "maxiter", "limits/nodes"];
    "memory_limit" => search.memory_limit: OptionalReal
        "Megabytes for the search. If not set, half of what the machine or container allows."
        also ["lim:mem", "memlimit", "limits/memory"];
    "checkpoint" => search.checkpoint: Path
        "Save the search to this file, from time to time and when it ends.";
    "checkpoint_interval" => search.checkpoint_interval: Real
        "Seconds between two checkpoints.";
    "resume" => search.resume: Path
        "Go on from this checkpoint, which must be of the same model and row_tol.";
    "rel_gap" => search.rel_gap: Real
        "Stop when the bounds differ by at most this times the larger of their magnitudes."
        also ["mip:gap", "mipgap", "gap", "mip_rel_gap", "epsr", "allowable_fraction_gap", "limits/gap"];
    "abs_gap" => search.abs_gap: Real
        "Stop when the bounds differ by at most this."
        also ["mip:gapabs", "mipgapabs", "absgap", "mip_abs_gap", "epsa", "allowable_gap", "limits/absgap"];
    "feas_tol" => search.feas_tol: Real
        "How far the point may miss a constraint under status optimal_tol. No proof depends on it."
        also ["alg:feastol", "feastol", "absconfeastol", "feas_tolerance", "numerics/feastol", "constr_viol_tol"];
    "row_tol" => search.row_tol: Real
        "Widen the range of every algebraic constraint by this much. All claims are then about the widened model.";
    "box_tol" => search.box_tol: OptionalReal
        "Go on until each side of each box is at most this times max(1, magnitude) wide.";
    "require_proof" => search.require_proof: Switch
        "Never settle for status optimal_tol: go on until a point is proved feasible or a limit is reached.";
    "objno" => objno: OptionalCount(0)
        "The objective to use, counted from 1, or 0 to use no objective. If not set, the first."
        also ["obj:no"];
    "threads" => threads: Count(1024)
        "Worker threads, or 0 for all cores. With 1, every run that no time limit ends gives the same result."
        also ["tech:threads", "parallel/maxnthreads"];
    "seed" => search.seed: Count(u64::MAX)
        "The seed of the random starting points."
        also ["tech:seed"];
    "disable" => search.disabled: Methods
        "Methods to switch off. The answer stays true, but may take longer.";
    "max_boxes" => max_boxes: OptionalCount(1)
        "Merge boxes until at most this many are left. If not set, 10 in the .sol file and 10000 elsewhere.";
    "json" => json: Path
        "Write the full result to this file, whatever the status.";
    "html" => html: Path
        "Write the result to this file as a self-contained web page.";
    "outlev" => outlev: Count(u64::MAX)
        "0 prints only the final message, 1 the progress and a summary, 2 or more also a table of the methods."
        also ["tech:outlev", "prlevel", "bb_log_level", "display/verblevel", "print_level"];
    "wantsol" => wantsol: Count(15)
        "Without -AMPL, the sum of: 1 write the .sol file, 2 print the point, 4 print the duals, 8 omit the summary."
        also ["tech:wantsol"];
    "option_file" => option_file: Path
        "Read further options from this file, in which # starts a comment."
        also ["tech:optionfile", "optionfile", "option_file_name"];
    "debug_point" => debug_point: Path
        "A file with a known global minimizer, one number for each variable. A method that loses it is named.";
}

/// Other solvers' options that ask for what always holds here: the version and the bounds are reported,
/// integers are exact, and undefined points are infeasible.
pub const ALWAYS_MET: &[&str] = &[
    "version",
    "objbound",
    "bestbound",
    "return_mipgap",
    "inttol",
    "intfeastol",
    "absintfeastol",
    "integer_tolerance",
    "halt_on_ampl_error",
];

#[derive(Clone, Copy)]
pub enum Key {
    Option(&'static Record),
    AlwaysMet,
    Unknown,
}

impl Record {
    fn spellings(&self) -> impl Iterator<Item = &'static str> {
        std::iter::once(self.name).chain(self.aliases.iter().copied())
    }
}

fn normalize(typed: &str) -> String {
    let key = typed.to_lowercase();
    ["bonmin.", "couenne."].iter().find_map(|prefix| key.strip_prefix(prefix)).unwrap_or(&key).to_owned()
}

pub fn lookup(typed: &str) -> Key {
    let key = normalize(typed);
    match RECORDS.iter().find(|record| record.spellings().any(|spelling| spelling == key)) {
        Some(record) => Key::Option(record),
        None if ALWAYS_MET.contains(&key.as_str()) => Key::AlwaysMet,
        None => Key::Unknown,
    }
}

pub fn nearest_name(typed: &str) -> &'static str {
    const COMPARED_CHARACTERS: usize = 40;
    let key: String = normalize(typed).chars().take(COMPARED_CHARACTERS).collect();
    let likeness = |record: &&Record| {
        record.spellings().map(|spelling| strsim::normalized_damerau_levenshtein(spelling, &key)).fold(0.0, f64::max)
    };
    RECORDS.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).expect("there are options").name
}
