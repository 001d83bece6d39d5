//! From a cube with higher faces to a bound and finite ranges for the whole box.

use super::cube::Cube;
use super::lagrangian::Lagrangian;
use crate::contract::NodeState;
use crate::convex::Analysis;
use crate::domain::Contracted;
use crate::interval::Interval;

/// The sides of the cubes that are tried, relative to the variables' sizes.
const RADII: [f64; 3] = [1e-3, 1e-5, 1e-7];

impl Lagrangian<'_> {
    /// Says whether the Lagrangian is convex, or a cube was proved to hold every point of interest. `in_logarithms`
    /// gives the curvatures along other paths than straight lines, which must be monotone in each variable.
    pub fn bound(
        &mut self,
        node: &mut NodeState,
        analysis: &Analysis,
        in_logarithms: impl FnOnce(&[Interval]) -> Option<Analysis>,
    ) -> Contracted<bool> {
        let is_convex = self.bound_by_tangent(node, analysis)?;
        let is_quasiconvex = |analysis: &Analysis| self.suits(|j| analysis.curvatures[j].quasi());
        let top = self.ranges[self.model.objective].hi();
        let other_paths = match is_quasiconvex(analysis) {
            true => None,
            false => match top.is_finite().then(|| in_logarithms(&self.ranges)).flatten().filter(is_quasiconvex) {
                None => return Ok(false),
                found => found,
            },
        };
        // An equality's square may be added if the points between keep it too.
        let curvatures = &other_paths.as_ref().unwrap_or(analysis).curvatures;
        let is_kept = |j: usize| if is_convex { curvatures[j].plain() } else { curvatures[j].quasi() } == [true; 2];
        let equalities = self.model.rows.iter().filter(|row| row.is_equality).map(|row| row.node);
        let equalities: Vec<usize> = equalities.filter(|&j| is_kept(j) && self.ranges[j].is_bounded()).collect();
        let mut cubes = RADII.into_iter().take_while(|_| !node.settings.stop.is_due());
        let (stop, work) = (&node.settings.stop, &mut node.propagator.work);
        let Some(cube) = cubes.find_map(|radius| Cube::new(self, &equalities, radius, stop, work)) else {
            return Ok(is_convex);
        };
        self.confine(node, &cube, is_convex)
    }

    /// The path from the centre to a point outside the cube crosses a face, where the cube's function has risen.
    ///
    /// If that function is convex, it goes on rising at least at that rate. If the rows and the objective are only
    /// quasiconvex, the crossing meets the rows and is no higher than the top of the objective's range, which a rise
    /// beyond that top refutes.
    fn confine(&self, node: &mut NodeState, cube: &Cube, is_convex: bool) -> Contracted<bool> {
        let room = Interval::end(self.ranges[self.model.objective].hi()) - Interval::end(cube.value.lo());
        let stretch = (room / Interval::end(cube.rise)).hi();
        if !is_convex && stretch >= 1.0 {
            return Ok(false);
        }
        node.propagator.narrow(self.goal.node, self.goal.signed(Interval::at_least((cube.value + cube.fall).lo())))?;
        for (variable, side) in cube.sides.iter().enumerate().filter(|_| stretch.is_finite()) {
            let (centre, origin) = (Interval::point(self.centre[variable]), self.origins[variable]);
            if let Some(side) = *side {
                node.propagator
                    .narrow(origin, if stretch < 1.0 { side } else { centre + (side - centre) * stretch })?;
            }
        }
        if stretch < 1.0 {
            self.enforce(node, cube.value + cube.loss, cube.parts.iter().copied())?;
        }
        Ok(true)
    }
}
