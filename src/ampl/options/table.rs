//! One record for each option. It drives parsing, `-=` and the reference page.

use super::value::Field;

pub struct Record {
    pub name: &'static str,
    /// Other solvers' names for the same thing.
    pub aliases: &'static [&'static str],
    pub field: Field,
    pub help: &'static str,
}

pub const RECORDS: &[Record] = &[
    Record {
        name: "time_limit",
        aliases: &[
            "lim:time",
            "timelim",
            "timelimit",
            "maxtime",
            "limits/time",
            "max_cpu_time",
            "max_wall_time",
            "tmlim",
        ],
        field: Field::OptionalReal(|options| &mut options.time_limit),
        help: "Wall seconds for the whole process, reading and writing included.",
    },
    Record {
        name: "node_limit",
        aliases: &["lim:nodes", "nodelim", "nodelimit", "maxiter", "limits/nodes"],
        field: Field::OptionalCount(0, |options| &mut options.search.node_limit),
        help: "Stop after this many nodes. Several threads may take a few more.",
    },
    Record {
        name: "memory_limit",
        aliases: &["lim:mem", "memlimit", "limits/memory"],
        field: Field::OptionalReal(|options| &mut options.search.memory_limit),
        help: "Megabytes for the whole process. If not set, it follows what the machine or container allows.",
    },
    Record {
        name: "checkpoint",
        aliases: &[],
        field: Field::Path(|options| &mut options.search.checkpoint),
        help: "Save the search to this file, from time to time and when it ends.",
    },
    Record {
        name: "checkpoint_interval",
        aliases: &[],
        field: Field::Real(|options| &mut options.search.checkpoint_interval),
        help: "Seconds between two checkpoints.",
    },
    Record {
        name: "resume",
        aliases: &[],
        field: Field::Path(|options| &mut options.search.resume),
        help: "Go on from this checkpoint, which must be of the same model, numbers and row_tol.",
    },
    Record {
        name: "rel_gap",
        aliases: &["mip:gap", "mipgap", "gap", "mip_rel_gap", "epsr", "allowable_fraction_gap", "limits/gap"],
        field: Field::Real(|options| &mut options.search.rel_gap),
        help: "Stop when the bounds differ by at most this times the larger of their magnitudes.",
    },
    Record {
        name: "abs_gap",
        aliases: &["mip:gapabs", "mipgapabs", "absgap", "mip_abs_gap", "epsa", "allowable_gap", "limits/absgap"],
        field: Field::Real(|options| &mut options.search.abs_gap),
        help: "Stop when the bounds differ by at most this.",
    },
    Record {
        name: "cutoff",
        aliases: &["alg:cutoff"],
        field: Field::Objective(|options| &mut options.search.cutoff),
        help: "Look only for points at least this good. Status cutoff proves that there is none.",
    },
    Record {
        name: "target",
        aliases: &["bestobjstop", "limits/primal", "objective_target"],
        field: Field::Objective(|options| &mut options.search.target),
        help: "Stop, with status limit, at a proved point at least this good.",
    },
    Record {
        name: "solutions",
        aliases: &["numsol", "sol:poollimit", "poollimit", "poolsolutions"],
        field: Field::OptionalCount(1, |options| &mut options.search.solutions),
        help: "Return up to this many best points that differ in an integer or lie in different boxes. With none, up to max_boxes.",
    },
    Record {
        name: "iis",
        aliases: &["iis:find", "alg:iisfind", "iisfind"],
        field: Field::Switch(|options| &mut options.search.iis),
        help: "For an infeasible model, find constraints and bounds that are proved to conflict.",
    },
    Record {
        name: "feas_tol",
        aliases: &["alg:feastol", "feastol", "absconfeastol", "feas_tolerance", "numerics/feastol", "constr_viol_tol"],
        field: Field::Real(|options| &mut options.search.feas_tol),
        help: "How far the point may miss a constraint under status optimal_tol. No proof depends on it.",
    },
    Record {
        name: "row_tol",
        aliases: &[],
        field: Field::Real(|options| &mut options.search.row_tol),
        help: "Widen the range of every algebraic constraint by this much. All claims are then about the widened model.",
    },
    Record {
        name: "numbers",
        aliases: &[],
        field: Field::Numbers(|options| &mut options.search.numbers),
        help: "written takes 0.1 as one tenth, and gives rounded data a margin. double takes each number as its double.",
    },
    Record {
        name: "box_tol",
        aliases: &[],
        field: Field::OptionalReal(|options| &mut options.search.box_tol),
        help: "Go on until each side of each box is at most this times max(1, magnitude) wide.",
    },
    Record {
        name: "require_proof",
        aliases: &[],
        field: Field::Switch(|options| &mut options.search.require_proof),
        help: "Never settle for status optimal_tol: go on until a point is proved feasible, and give rounded data no margin.",
    },
    Record {
        name: "objno",
        aliases: &["obj:no"],
        field: Field::OptionalCount(0, |options| &mut options.objno),
        help: "The objective to use, counted from 1, or 0 to use no objective. If not set, the first.",
    },
    Record {
        name: "threads",
        aliases: &["tech:threads", "parallel/maxnthreads"],
        field: Field::Count(1024, |options| &mut options.threads),
        help: "Worker threads, or 0 for all cores. With 1, every run that no time limit ends gives the same result.",
    },
    Record {
        name: "seed",
        aliases: &["tech:seed"],
        field: Field::Count(u64::MAX, |options| &mut options.search.seed),
        help: "The seed of the random starting points.",
    },
    Record {
        name: "disable",
        aliases: &[],
        field: Field::Methods(|options| &mut options.search.disabled),
        help: "Methods to switch off. The answer stays true, but may take longer.",
    },
    Record {
        name: "max_boxes",
        aliases: &[],
        field: Field::OptionalCount(1, |options| &mut options.max_boxes),
        help: "Merge boxes until at most this many are left. If not set, 10 in the .sol file and 10000 elsewhere.",
    },
    Record {
        name: "json",
        aliases: &[],
        field: Field::Path(|options| &mut options.json),
        help: "Write the full result to this file, whatever the status.",
    },
    Record {
        name: "html",
        aliases: &[],
        field: Field::Path(|options| &mut options.html),
        help: "Write the result to this file as a self-contained web page.",
    },
    Record {
        name: "certificate",
        aliases: &[],
        field: Field::Path(|options| &mut options.certificate),
        help: "Write a proof of the bounds to this file, for veribox-check. It takes a second search, for which a third \
               of time_limit is kept.",
    },
    Record {
        name: "outlev",
        aliases: &["tech:outlev", "prlevel", "bb_log_level", "display/verblevel", "print_level"],
        field: Field::Count(u64::MAX, |options| &mut options.outlev),
        help: "0 prints only the final message, 1 the progress and a summary, 2 or more also a table of the methods.",
    },
    Record {
        name: "wantsol",
        aliases: &["tech:wantsol"],
        field: Field::Count(15, |options| &mut options.wantsol),
        help: "Without -AMPL, the sum of: 1 write the .sol file, 2 print the point, 4 print the duals, 8 omit the summary.",
    },
    Record {
        name: "option_file",
        aliases: &["tech:optionfile", "optionfile", "option_file_name"],
        field: Field::Path(|options| &mut options.option_file),
        help: "Read further options from this file, in which # starts a comment.",
    },
    Record {
        name: "debug_point",
        aliases: &[],
        field: Field::Path(|options| &mut options.debug_point),
        help: "A file with a known global minimizer, one number for each variable. A method that loses it is named.",
    },
];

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
