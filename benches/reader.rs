//! How fast `.nl` text is read, at two sizes to show that the time is linear.

use std::fmt::Write;
use std::hint::black_box;
use std::time::Instant;

use veribox::internals::ampl::parse_problem;

fn header(variables: usize, rows: usize) -> String {
    format!("g3 1 1 0\n{variables} {rows} 1\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n")
}

/// Rows of a product, a sine and five linear terms.
fn many_rows(size: usize) -> String {
    let mut random = fastrand::Rng::with_seed(0);
    let mut text = header(size, size) + "O0 0\nv0\n";
    for row in 0..size {
        let [a, b, c] = [(); 3].map(|()| random.usize(..size));
        write!(text, "C{row}\no0\no2\nv{a}\nv{b}\no41\no2\nn{}\nv{c}\nJ{row} 5\n", random.f64()).unwrap();
        for _ in 0..5 {
            writeln!(text, "{} {:.4}", random.usize(..size), random.f64()).unwrap();
        }
    }
    text + "r\n" + &"1 2.5\n".repeat(size) + "b\n" + &"0 -10 10\n".repeat(size)
}

/// One expression of the shortest lines there are.
fn deep_expression(size: usize) -> String {
    header(1, 0) + "O0 0\n" + &"o0\nv0\no41\n".repeat(10 * size) + "n1\nb\n3\n"
}

fn main() {
    for (name, write) in [("many rows", many_rows as fn(usize) -> String), ("deep expression", deep_expression)] {
        for size in [50_000, 500_000] {
            let text = write(size);
            let time_once = |_| {
                let start = Instant::now();
                let _problem = black_box(parse_problem(text.as_bytes()).unwrap());
                start.elapsed().as_secs_f64()
            };
            let (megabytes, seconds) = (text.len() as f64 / 1e6, (0..5).map(time_once).fold(f64::INFINITY, f64::min));
            println!("{name:<16} {megabytes:6.1} MB {:6.0} MB/s", megabytes / seconds);
        }
    }
}
