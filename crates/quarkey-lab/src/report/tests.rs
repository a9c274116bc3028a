use super::*;

#[test]
fn text_stays_text_in_every_block() {
    let name = "<b>\"&";
    let plot = Plot::new(name, name).categories([name]).bars(name, 1.0, [(0.0, 1.0)]);
    let map = HeatMap {
        rows: vec![(name.into(), vec![0.0, f64::NAN, 1.0])],
        scale: (0.0, 1.0),
        meanings: [name; 3].map(String::from),
        ticks: vec![(0.5, name.into())],
    };
    let mut page = Page::new(name);
    page.heading(name).paragraph(name).notice(Tone::Bad, name, name).table([name], [[name]]);
    let html = page.plot(name, name, &plot).heat_map(name, name, &map).render();
    assert!(!html.contains("<b>") && !html.contains("://"));
    assert_eq!(html.matches("&lt;b&gt;").count(), 23);
    assert!(!plot.file().contains("<b>") && plot.file().contains("xmlns"));
}

#[test]
fn a_logarithmic_axis_leaves_out_what_it_cannot_show() {
    let points = [(1.0, 1e-7), (10.0, 0.0), (100.0, f64::NAN), (1e4, 0.1)];
    let svg = Plot::new("x", "y").log_x().log_y().points("", points).svg();
    assert_eq!(svg.matches("<circle").count(), 2);
    assert!(svg.contains("\n1e-6\n") && svg.contains("\n1000\n"), "{svg}");
}

#[test]
fn a_plot_of_one_point_or_none_has_axes() {
    for points in [vec![], vec![(0.0, 0.0)], vec![(3.0, 2e8)]] {
        let plot = Plot::new("across", "up").line("", points.clone()).dashed("", points);
        assert!(plot.svg().contains("across"));
        assert!(plot.log_y().svg().contains("across"));
    }
}

#[test]
fn a_histogram_has_a_bar_for_each_filled_bin() {
    let svg = Plot::new("x", "y").histogram("", 0.1, &[0.01, 0.02, 0.55]).svg();
    assert_eq!(svg.matches("<rect").count(), 2);
}
