use super::*;
use crate::formats::dates::{Instant, Order, Zone};
use crate::formats::series::{Clock, Pick, Series, TimeUnit};
use crate::formats::units::{DISCHARGE, LENGTH, SPEED};

fn from_noon() -> Clock {
    Clock { start: Instant::parse("2024-05-06 12:00"), ..Clock::default() }
}

fn read(input: impl AsRef<[u8]>, clock: &Clock) -> Result<Series> {
    let pick = Pick { column: None, wanted: &[DISCHARGE] };
    Series::in_time(&read_with(read_table, input, "")?, pick, clock, "file")
}

fn series(input: impl AsRef<[u8]>) -> Result<Vec<[f64; 2]>> {
    read(input, &from_noon()).map(|series| series.points)
}

#[test]
fn a_series_reads_the_same_however_it_is_saved() {
    for text in [
        "0,1.5\n60,-0.25\n120,3\n",
        "0, 1.5,\n60,\t-.25,\n,,\n+120, 3.,\n",
        "Marée à 3 m, 2019\n\nTIME (S);LEVEL (M)\n0;1,5\n60;-2,5D-01\n120;3\n",
        "# gauge 7\n  0   1,5\n % calm\n 60  -0,25\n120   3\n",
        "\"level\",\"time\"\n\"1,5\",\"0\"\n\"-0,25\",\"60\"\n\"3\",\"120\"\n",
        "t\teta\ns\tm\n0\t1.5\n6E1\t-0.25\n120\t3\n",
        "Gauge 7\ntime eta\n0 1.5\n60 -0.25\n120 3\n",
        "site,time,level\npier,0,1.5\npier,60,-0.25\npier,120,3\n",
    ] {
        for bytes in resaved(text) {
            assert_eq!(series(bytes), Ok(vec![[0.0, 1.5], [60.0, -0.25], [120.0, 3.0]]), "{text}");
        }
    }
}

#[test]
fn a_doubtful_series_is_refused_with_its_cause() {
    for (text, expected) in [
        ("0,1.5\n60,2\n60,3", "file:3: time 60 does not come after 60"),
        ("t,eta\n0,1.O\n60,2", "file:2: `1.O` is not a number"),
        ("t,eta\nO,1\n60,2", "file:2: `O` is not a number"),
        ("t,eta\nabout 0,1\n60,2", "file:2: `about 0` is not a number"),
        ("t,eta\n0s,1m\n60,2", "file:2: `0s` is not a number"),
        ("#REF!,1\n60,2", "file:1: `#REF!` is not a number"),
        ("0,1\n#DIV/0!,2", "file:2: `#DIV/0!` is not a number"),
        ("0,1\n60,2 m", "file:2: `2 m` is not a number"),
        ("0,1\n60,2,5", "file:2: the first row has 2 cells"),
        ("0,1,5\n60,2,5", "write decimals with `.`"),
        ("0\t1\n1,200\t2", "file:2: the comma in `1,200` could mark decimals or thousands"),
        ("0;1,5\n1.200;2", "could mark decimals or thousands"),
        ("0,1\n60,inf", "file:2: a number of this row is infinite"),
        ("date,q,flag\n2024-05-06,~1,0\n2024-05-07,2,0", "file:2: `~1` is not a number"),
        ("t,gauge,model\n0,1.5,2", "one of `gauge`, `model`"),
        ("time (m),eta\n0,1", "`time_unit`"),
        ("t,a,b\n0,1,2", "set `column` beside `file`, to one of `a`, `b`"),
        (
            "date,q\n06/05/2024 12:00,1\n06/05/2024 13:00,3",
            "file:2: `06/05/2024 12:00` could have the day or the month first",
        ),
        ("date,q\n2024-05-06,1\n2024-02-30,3", "file:3: `2024-02-30` is no date"),
        ("date,q\n2024-05-06,1\nlater,3", "file:3: `later` is no date"),
        (
            "date,q\n2024-05-06,1\n2024-05-06,3",
            "file:3: this date does not come after that of line 2",
        ),
        ("Date,Time (LST/LDT),q\n2024/05/06,12:00,1", "local time (`LST/LDT`)"),
        ("time,eta", "no rows of numbers"),
    ] {
        assert_refused(series(text), expected);
    }
}

#[test]
fn an_hour_reads_the_same_from_every_source() {
    for (text, unit) in [
        ("Time,Flow\nh,m3/s\n0,1\n1,3", Some("m3/s")),
        ("Zeit;Abfluss\n[min];[l/s]\n0;1\n60;3", Some("l/s")),
        ("t_min,Q_m3_s\n0,1\n60,3", Some("m3/s")),
        ("Time in hours,Flow cfs\n0,1\n1,3", Some("cfs")),
        ("minutes since 2024-05-06 11:00,flow_in\n60,1\n120,3", None),
        ("0:00,1\n1:00:00,3", None),
        // pandas
        (",datetime,flow\n0,2024-05-06 12:00:00,1\n1,2024-05-06 13:00:00,3", None),
        (",time,flow\n0,0,1\n1,3600,3", None),
        (",0\n2024-05-06 14:00:00+02:00,1.0\n2024-05-06 15:00:00+02:00,3.0", None),
        ("elapsed,flow\n0 days 00:00:00,1\n0 days 01:00:00,3", None),
        // R
        (
            "\"\",\"time\",\"q\"\n\"1\",2024-05-06 12:00:00,1\n\"2\",2024-05-06 12:30:00,NA\n\"3\",2024-05-06 13:00:00,3",
            None,
        ),
        ("\"time\" \"q\"\n\"1\" 2024-05-06 12:00:00 1\n\"2\" 2024-05-06 13:00:00 3", None),
        // NOAA
        (
            "Date Time, Water Level, Sigma, F, Quality \n2024-05-06 12:00,1.000,0.06,0,v\n2024-05-06 13:00,3.000,0.06,0,v",
            None,
        ),
        (
            "\"Date\",\"Time (GMT)\",\"Preliminary (ft)\",\"Verified (ft)\"\n\"2024/05/06\",\"12:00\",\"-\",\"1\"\n\"2024/05/06\",\"13:00\",\"-\",\"3\"",
            Some("ft"),
        ),
        (
            "#YY  MM DD hh mm TIDE\n#yr  mo dy hr mn ft\n2024 05 06 13 00 3\n2024 05 06 12 30 MM\n2024 05 06 12 00 1",
            Some("ft"),
        ),
        // USGS
        (
            "# Data for 1 site\nagency_cd\tsite_no\tdatetime\ttz_cd\t69_00060\t69_00060_cd\t70_00065\n5s\t15s\t20d\t6s\t14n\t10s\t14n\n\
             USGS\t01646500\t2024-05-06 07:45\tEDT\tIce\tP\t2.5\nUSGS\t01646500\t2024-05-06 08:00\tEDT\t1\tP\t2.5\nUSGS\t01646500\t2024-05-06 09:00\tEDT\t3\tP\t2.6",
            Some("cfs"),
        ),
        // The Environment Agency
        (
            "dateTime,measure,value\n2024-05-06T13:00:00Z,id/measures/F1-flow--i-15_min-m3_s,3\n2024-05-06T12:00:00Z,id/measures/F1-flow--i-15_min-m3_s,1",
            Some("m3/s"),
        ),
        (
            "measure,dateTime,date,value,completeness,quality\nid/a-rainfall-t-900-mm-qualified,2024-05-06T12:00:00,2024-05-06,1,,Good\n\
             id/a-rainfall-t-900-mm-qualified,2024-05-06T13:00:00,2024-05-06,3,Complete,Good",
            Some("mm/900s"),
        ),
        // Spreadsheets and loggers
        ("Datum;Zeit;Q\n06.05.2024;12:00;1,0\n06.05.2024;13:00;3,0", None),
        ("when,q\n\"May 6, 2024 12:00 PM\",1\n\"Monday, 6th May 2024 1:00 pm\",3", None),
        ("when,q\n6-May-24 12:00,1\n06MAY2024 13:00,3", None),
        ("date time q\n2024-05-06 12:00 1\n2024-05-06 09:00 EDT 3", None),
        ("date,q\n202405061200,1\n202405061300,3", None),
        ("20240506T1200Z,1\n20240506T090000-0400,3", None),
    ] {
        for bytes in resaved(text) {
            let read = read(bytes, &from_noon()).unwrap_or_else(|error| panic!("{text}\n{error}"));
            assert_eq!(
                (&read.points[..], read.unit.as_deref()),
                (&[[0.0, 1.0], [3600.0, 3.0]][..], unit),
                "{text}"
            );
        }
    }
}

#[test]
fn keys_settle_what_a_file_leaves_open() {
    let times = |text: &str, clock: Clock| {
        read(text, &clock).unwrap().points.iter().map(|point| point[0] / 3600.0).collect::<Vec<_>>()
    };
    let either = "date,q\n06/05/2024 12:00,1\n06/05/2024 24:00,3";
    assert_eq!(times(either, Clock { order: Some(Order::Dmy), ..from_noon() }), [0.0, 12.0]);
    assert_eq!(times(either, Clock { order: Some(Order::Mdy), ..from_noon() }), [720.0, 732.0]);
    assert_eq!(times("5/6/24 12:00,1\n5/13/24 12:00,3", from_noon()), [0.0, 168.0]);
    assert_eq!(
        times(
            "45418.5,1\n45419,3",
            Clock { unit: TimeUnit::parse("days since 1899-12-30"), ..from_noon() }
        ),
        [0.0, 12.0]
    );
    // British clocks went back at 2:00 that night, and had gone forward on 31 March.
    let london = Clock {
        start: Instant::parse("2024-10-27"),
        zone: Zone::parse("Europe/London"),
        ..Clock::default()
    };
    let night: String = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"]
        .map(|time| format!("2024-10-27 {time},1\n"))
        .concat();
    assert_eq!(times(&night, london.clone()), [-0.5, 0.0, 0.5, 1.0, 1.5, 2.0]);
    assert_refused(read("2024-03-31 01:30,1", &london), "skipped when the clocks went forward");
    assert_refused(read("2024-05-06 12:00,1", &Clock::default()), "`time.start`");
    assert_eq!(
        times("seconds,date,q\n0,2024-05-06,1\n7200,2024-05-06,2", Clock::default()),
        [0.0, 2.0]
    );
}

#[test]
fn units_have_their_legal_sizes() {
    for (spellings, factor, dimension) in [
        (&["ft", "Feet", "foot"][..], 0.3048, LENGTH),
        (&["US survey foot"], 0.304_800_609_601, LENGTH),
        (&["METERS", "mAOD"], 1.0, LENGTH),
        (
            &["cfs", "ft3/s", "ft^3/s", "ft³ s⁻¹", "cubic feet per second"],
            0.028_316_846_592,
            DISCHARGE,
        ),
        (&["m3/s", "m3s-1", "m**3 s**-1", "cumecs", "m³/sec"], 1.0, DISCHARGE),
        (&["Ml/d"], 0.011_574_074_074, DISCHARGE),
        (&["mm/h", "mm/hr", "mm h-1", "mm per hour"], 2.777_777_777_8e-7, SPEED),
        (&["mm/15min", "mm/15 min", "mm/900s"], 1.111_111_111_1e-6, SPEED),
        (&["kg m-2 s-1", "mm/s"], 1e-3, SPEED),
        (&["in/hr"], 7.055_555_555_6e-6, SPEED),
        (&["knots", "kt"], 0.514_444_444_44, SPEED),
    ] {
        for text in spellings {
            let unit = units::parse(text).unwrap_or_else(|| panic!("{text}"));
            assert!(
                (unit.factor / factor - 1.0).abs() < 1e-10 && unit.dimension == dimension,
                "{text}: {unit:?}"
            );
        }
    }
    assert!(["", "MLLW", "m/", "3", "m/m", "0ft"].iter().all(|text| units::parse(text).is_none()));
    for name in [
        "eta_10m",
        "level (10 m)",
        "level km 12",
        "stage (km 12)",
        "km_12",
        "km1",
        "CM",
        "level_in",
    ] {
        assert_eq!(units::in_heading(name, &[LENGTH]), None, "{name}");
    }
}
