//! The files in `tests/cases`, each of a kind that was once misread, against their right values.

use vertex_tree::Model;

use super::*;

#[test]
fn every_case_has_its_right_values() {
    let (table, has_step) =
        (fs::read_to_string(case("EXPECTED.tsv")).unwrap(), step::has_open_cascade());
    for row in table.lines().skip(1) {
        let [arguments, triangles, area, bounds, names, _] =
            row.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{row}")
        };
        if arguments.contains(".ifc") && !cfg!(feature = "ifc")
            || arguments.contains(".stp") && !has_step
        {
            continue;
        }
        let mut model = Model::default();
        match arguments.strip_prefix("--terrain ") {
            Some(grid) => model.site.terrain = Some(case(grid)),
            None => model.files = arguments.split(' ').map(case).collect(),
        }
        let model = Read::of(&*model.source(&Resources::default()).expect(row)).unwrap();
        // Curved shapes may be divided in any way.
        let slack = if triangles == "-" { 0.005 } else { 1e-5 };
        assert!(triangles == "-" || triangles.parse() == Ok(model.triangles.len()), "{row}");
        let is_right = |area: f64| (model.area() / area - 1.0).abs() < slack;
        assert!(area == "-" || is_right(area.parse().unwrap()), "{row}: {}", model.area());
        let right: Vec<f64> = bounds.split(' ').map(|number| number.parse().unwrap()).collect();
        let Bounds { min, max } = model.bounds();
        let errors =
            min.iter().chain(max.iter()).zip(right).map(|(found, right)| (found - right).abs());
        assert!(errors.fold(0.0, f64::max) < slack * (max - min).norm(), "{row}: {min} {max}");
        for name in names.split('|').filter(|&name| name != "-") {
            assert_eq!(model.ids().iter().filter(|id| id.contains(name)).count(), 1, "{row}");
        }
    }
}
