use super::*;

fn titled(title: &str) -> String {
    write(&Figure::new(title.into(), Vec::new(), Vec::new()))
}

#[test]
fn every_sign_of_a_label_becomes_ascii() {
    let latex = titled("2⋅x ⩽ 3 × y ≦ 4÷5 ∧ z ⩾ 1⁄2 ≧ ‐1 ± ε");
    assert!(latex.contains("2$\\cdot$x $\\le$ 3"));
    assert!(latex.is_ascii() && !latex.contains("\\setaText"));
}

#[test]
fn names_in_other_scripts_get_a_font_or_are_drawn() {
    let latex = titled("Насос für 水 מים חמים 1");
    assert!(latex.contains("{\\setaText{Насос} für \\setaText{水} \\setaDrawn{מים חמים} 1}"));
    assert!(latex.contains("\\usepackage{fontspec}"));
    assert!(latex.contains("\\setaFallback{Насос}{\\setaOutline{"));
    assert!(latex.contains("\\setaFallback{מים חמים}{\\setaOutline{"));
    assert!(latex.contains("\\setaFallback{水}{[U+6C34]}"));
}

#[test]
fn a_long_run_is_thinned_and_keeps_its_extremes() {
    let level = |index: u32| if index == 77_777 { 3.0 } else { f64::from(index % 7) / 7.0 };
    let run: Vec<Point> = (0..200_000).map(|index| [f64::from(index), level(index)]).collect();
    let axis = |most: f64| Axis { range: [0.0, most], ..Axis::default() };
    let mut panel = Panel::new(axis(200_000.0), axis(4.0));
    panel.add("", Ink::Limit, Marks::Dots(run.clone()));
    panel.lines("", Ink::Level, 1.0, [run.clone()]);
    let figure = Figure::new(String::new(), vec![panel], Vec::new());
    let frame = Page::of(&figure).frames[0];
    let at = |point: Point| {
        Writer { scale: SCALE, origin: [0.0; 2] }.on_page(pixel(&figure.panels[0], frame, point))
    };
    let latex = write(&figure);
    assert!(latex.matches("pt,").count() < 10_000);
    for point in [run[0], run[77_777], run[199_999]] {
        assert!(latex.split("\\draw").last().unwrap().contains(&at(point)));
    }
}

#[test]
fn a_narrow_range_far_from_zero_is_counted_from_its_start() {
    let axis = |range: [f64; 2]| Axis { range, ..Axis::default() };
    let mut panel = Panel::new(axis([1.0, 2.0]), axis([1e6, 1e6 + 1.0]));
    panel.lines("", Ink::Level, 1.0, [vec![[1.0, 1e6], [2.0, 1e6 + 0.01]]]);
    let latex = write(&Figure::new(String::new(), vec![panel], Vec::new()));
    for part in ["ymin=0e0, ymax=1e0", "{1000000.5}", "(axis cs:1,0) -- (axis cs:2,0.01)"] {
        assert!(latex.contains(part), "no {part} in {latex}");
    }
}

#[test]
fn a_huge_drawing_stays_within_the_lengths_that_tex_has() {
    let axis = Axis { range: [0.0, 1.0], ..Axis::default() };
    let mut panel = Panel { bare: true, ..Panel::new(axis.clone(), axis) };
    panel.lines("", Ink::Text, 1.0, [vec![[0.0, 0.0], [1.0, 1.0]]]);
    let figure = Figure { size: [9e4; 2], ..Figure::new(String::new(), vec![panel], Vec::new()) };
    let latex = write(&figure);
    let lengths = latex.split(['(', ',']).filter_map(|part| part.split("pt").next()?.parse().ok());
    let longest: f64 = lengths.map(f64::abs).fold(0.0, f64::max);
    assert!((1000.0..16_383.0).contains(&longest));
}
