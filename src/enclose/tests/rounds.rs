//! What a round of refinement is charged.

use crate::enclose::rounds::Refinement;
use crate::search::ComponentSearch;
use crate::settings::Settings;
use crate::testing::formula::{model, problem};

#[test]
fn a_round_is_charged_the_whole_node_that_overran_it() {
    let model = model(&problem(&[[-5.0, 5.0]; 2], "x0^4 - x0^2 + x0*x1 + x1^4", &["x0^2 + x1^3 <= 2"]));
    let settings = Settings::default();
    let mut component = ComponentSearch::new(&model, &settings, None);
    component.ensure_workers(1);
    let before = component.work();
    let charged = Refinement::default().advance(&mut component, 1e-7, 1, u64::MAX);
    assert!(charged > 1);
    assert_eq!(charged, component.work() - before);
}
