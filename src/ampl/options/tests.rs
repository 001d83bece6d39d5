use super::table::{ALWAYS_MET, RECORDS, Record};
use super::{Options, Source, reference};
use crate::effort::Method;

/// The options that differ from their defaults after reading the variable and then the arguments.
fn changed(variable: &str, arguments: &[&str]) -> String {
    let sources: Vec<_> =
        [Source::Line(variable)].into_iter().chain(arguments.iter().copied().map(Source::Argument)).collect();
    let mut options = Options::default();
    options.read(&sources).unwrap();
    options.changed().join(" | ")
}

fn error(text: &str) -> String {
    text.parse::<Options>().unwrap_err().message
}

#[test]
fn ampl_style() {
    assert_eq!(changed("TIME_LIMIT 5 rel_gap = 1e-3\nseed= 7 version", &[]), "time_limit=5 | rel_gap=0.001 | seed=7");
    assert_eq!(changed("objbound require_proof threads 2", &[]), "require_proof=1 | threads=2");
    assert_eq!(changed("json='it''s a.json' html \"a=b\"", &[]), "json=it's a.json | html=a=b");
}

#[test]
fn pyomo_style() {
    let arguments = ["json=my dir/r.json", "html=", "require_proof=True", "time_limit=None", "abs_gap=1e-09"];
    let variable = "json=\"my dir/r.json\" html= require_proof=True time_limit=None abs_gap=1e-09";
    let expected = "abs_gap=1e-9 | require_proof=1 | json=my dir/r.json";
    assert_eq!(changed(variable, &arguments), expected);
    assert_eq!(changed(variable, &[]), expected);
}

#[test]
fn jump_style() {
    let arguments = ["html", "node_limit=60.0", "json=\"a b.json\"", "require_proof=false", "abs_gap=1.0e-5"];
    assert_eq!(changed("", &arguments), "node_limit=60 | abs_gap=1e-5 | json=a b.json");
}

#[test]
fn arguments_win_and_may_hold_several_assignments() {
    assert_eq!(changed("seed=1 time_limit=9", &["seed=2 threads=3", "maxtime", "-1"]), "threads=3 | seed=2");
    assert_eq!(changed("", &["disable=newton, Miranda"]), "disable=newton,miranda");
}

#[test]
fn other_solvers_names_are_aliases() {
    let text = "MaxTime=3 bonmin.node_limit=4 limits/gap=0.5 mip:gapabs=2 constr_viol_tol=1e-4 print_level=5";
    assert_eq!(
        changed(text, &[]),
        "time_limit=3 | node_limit=4 | rel_gap=0.5 | abs_gap=2 | feas_tol=0.0001 | outlev=5"
    );
}

#[test]
fn spellings_are_distinct_and_lower_case() {
    let names = RECORDS.iter().flat_map(|record| record.aliases.iter().chain([&record.name]));
    let mut names: Vec<_> = names.chain(ALWAYS_MET).collect();
    names.sort();
    assert!(names.windows(2).all(|pair| pair[0] != pair[1]));
    assert!(names.iter().all(|name| name.to_lowercase() == **name));
}

#[test]
fn an_unknown_key_warns_once_and_hides_no_other() {
    let options: Options = "tme_limit=5 mystery 3 seed 4 flag rel_gap=0 tme_limit=5".parse().unwrap();
    assert_eq!(options.warnings.len(), 3);
    assert_eq!(options.warnings[0], "ignored the unknown option 'tme_limit' (the nearest is time_limit)");
    assert_eq!(options.changed(), ["rel_gap=0", "seed=4"]);
}

#[test]
fn a_bad_value_names_the_option_and_what_it_takes() {
    assert_eq!(error("rel_gap=1,5"), "option rel_gap: expected a number >= 0, found '1,5'");
    assert_eq!(error("threads seed=1"), "option threads: expected an integer from 0 to 1024, found nothing");
    assert_eq!(error("json='open"), "option json: the quote is never closed");
    assert!(error("disable=newton,magic").contains("fritz_john"));
    for text in
        ["abs_gap=nan", "row_tol=inf", "feas_tol=-1", "time_limit=-2", "seed=1.5", "max_boxes=0", "require_proof=2"]
    {
        assert!(error(text).starts_with(&format!("option {}", text.split('=').next().unwrap())));
    }
}

#[test]
fn a_question_mark_shows_the_setting() {
    assert_eq!("gap=0.5 gap=? box_tol ?".parse::<Options>().unwrap().answers, ["rel_gap=0.5", "box_tol=none"]);
}

#[test]
fn an_option_file_is_read_in_place() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my options");
    let assignment = format!("option_file_name='{}'", path.display());
    std::fs::write(&path, "\u{feff}# limits\r\nseed 3 # lucky\r\nthreads=2\r\n").unwrap();
    assert_eq!(changed(&format!("seed=1 {assignment} threads=4"), &[]), "threads=4 | seed=3");
    std::fs::write(&path, format!("\n{assignment}")).unwrap();
    assert!(error(&assignment).ends_with("my options: line 2: an option file cannot name another"));
}

#[test]
fn random_text_leaves_valid_settings() {
    let mut random = fastrand::Rng::with_seed(3);
    let fillers = ["=", "=", " ", " ", "\n", "'", "\"", "?", "-", "1", "0", ".5", "e400", "nan", "é", "\u{2003}", ","];
    let mut accepted = 0;
    for _ in 0..5000 {
        let pieces = (0..random.usize(..10)).map(|_| {
            if random.u8(..4) == 0 { random.choice(RECORDS).unwrap().name } else { random.choice(fillers).unwrap() }
        });
        accepted += usize::from(crate::ampl::checks::options(&pieces.collect::<String>()));
    }
    assert!((500..4900).contains(&accepted), "{accepted} texts were accepted");
}

#[test]
fn the_reference_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/options.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (introduction, _) = page.split_once("## Reference").unwrap();
    let current = format!("{introduction}{}", markdown());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &current).unwrap();
    } else {
        assert!(page == current, "docs/options.md is out of date: run `UPDATE_DOCS=1 cargo test reference_page`");
    }
}

/// The tables of `docs/options.md`.
fn markdown() -> String {
    let code_list = |names: &[&str]| names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    let mut page = String::from("## Reference\n\n| option | default | value | meaning |\n|---|---|---|---|\n");
    for record in RECORDS {
        let Record { name, field, help, .. } = record;
        page += &format!("| `{name}` | {} | {} | {help} |\n", reference::default_value(record), field.description());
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
