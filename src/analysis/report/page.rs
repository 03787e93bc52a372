//! Joins the style, the scripts and the data into one file of HTML.

use serde::Serialize;

const SCRIPTS: [&str; 18] = [
    include_str!("page/dom.js"),
    include_str!("page/numbers.js"),
    include_str!("page/dates.js"),
    include_str!("page/unpack.js"),
    include_str!("page/colours.js"),
    include_str!("page/paint.js"),
    include_str!("page/land.js"),
    include_str!("page/legend.js"),
    include_str!("page/map.js"),
    include_str!("page/chart.js"),
    include_str!("page/player.js"),
    include_str!("page/water.js"),
    include_str!("page/floods.js"),
    include_str!("page/profiles.js"),
    include_str!("page/gauges.js"),
    include_str!("page/works.js"),
    include_str!("page/health.js"),
    include_str!("page/main.js"),
];

/// Users' words reach the page only inside the JSON. With no `<` in it, they cannot end it.
pub fn html(data: &impl Serialize) -> String {
    let json = serde_json::to_string(data).expect("plain data serialises");
    format!(
        include_str!("page/page.html"),
        style = include_str!("page/style.css"),
        data = json.replace('<', "\\u003c"),
        scripts = SCRIPTS.join("\n"),
    )
}
