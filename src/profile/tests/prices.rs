//! Tariffs and files of prices, joined with a profile.

use super::*;

const DAY: &str = "time,load (kW)\n00:00,2\n12:00,8\n";
const DATED: &str = "time,load (kW)\n2031-02-03 00:00,2\n2031-02-03 12:00,8\n2031-02-04 00:00,2\n2031-02-04 12:00,8\n";

#[test]
fn a_tariff_cuts_the_slots_where_its_price_changes() {
    check([
        (DAY, "tariff 0.2", "12:2@0.2 12:8@0.2"),
        (
            DAY,
            "tariff 22:00-07:00=0.1,0.3",
            "7:2@0.1 5:2@0.3 10:8@0.3 2:8@0.1 | cut the slots in 2 places",
        ),
        (DAY, "tariff 0,3; 0-6=0,1; 18:30-24:00=-1", "6:2@0.1 6:2@0.3 6.5:8@0.3 5.5:8@-1"),
        (DAY, "tariff 00:00-12:00=100,12:00-00:00=300, price-unit EUR/MWh", "12:2@0.1 12:8@0.3"),
        (
            "time,kW,price\n06:00,2,9\n18:00,8,9\n",
            "tariff 0-12=1,2",
            "6:2@1 6:2@2 6:8@2 6:8@1 | Not used: `price`",
        ),
        (DATED, "tariff 6-18=2,1, fold day", "6:2@1 6:2@2 6:8@2 6:8@1"),
        (
            "duration (h),kW\n6,2\n6,8\n",
            "tariff 0-12=1,2",
            "6:2@1 6:8@1 6:2@2 6:8@2 | repeated 2 times",
        ),
        ("duration (h),kW\n24,2\n", "tariff 0-12=1,2", "12:2@1 12:2@2 | begin at midnight"),
        ("1,2\n", "tariff 3", "1:2@3"),
        ("1,2\n", "tariff 0-12=1,2", "!--unit"),
        ("duration (s),l/s\n0.7,2\n", "tariff 0-12=1,2", "!repeat together only after"),
        (DAY, "tariff 0-12=1", "!no price holds at 12:00"),
        (DAY, "tariff 0-12=1,11-13=2,3", "!two prices hold at 11:00"),
        (DAY, "tariff 0-12=0,1,0,3", "!put semicolons"),
        (DAY, "tariff 6-6=1,2", "!covers no time"),
        (DAY, "tariff 25:00-6=1,2", "!`25:00` is not a time of day"),
        (DAY, "tariff Sat 00:00-Mon 00:00=1,2", "!not a time of day"),
        (DAY, "tariff 0-6=x,2", "!`x` is not a number; correct it with --tariff"),
        (DAY, "tariff 1, price-column 2", "!only one of them"),
        (DAY, "power", "!with --tariff or --prices"),
    ]);
}

#[test]
fn a_file_of_prices_is_joined_by_time() {
    let hourly = |form: &dyn Fn(usize) -> String| {
        format!("time,price\n{}", (0..4).map(form).collect::<String>())
    };
    let autumn = |title: &str| {
        format!(
            "time,{title}\n2031-10-26 01:00,1\n2031-10-26 02:00,2\n2031-10-26 02:00,3\n2031-10-26 03:00,4\n"
        )
    };
    let dated = |day: u8| {
        format!(
            "time,EUR/MWh\n2031-02-0{day} 00:00,100\n2031-02-0{day} 12:00,300\n2031-02-0{0} 00:00,200\n2031-02-0{0} 12:00,500\n",
            day + 1
        )
    };
    for (profile, prices, flags, expected) in [
        (DAY, "07:00;0,3\n22:00;0,1\n".into(), "", "7:2@0.1 5:2@0.3 10:8@0.3 2:8@0.1"),
        (DAY, "from,to,ct/kWh\n06:00,18:00,30\n18:00,06:00,10\n".into(), "", "6:2@10 6:2@30 6:8@30 6:8@10"),
        (DAY, "duration (h),price\n6,1\n18,2\n".into(), "", "6:2@1 6:2@2 12:8@2"),
        (DAY, "duration (h),price\n6,1\n6,2\n".into(), "", "no price for 12:00"),
        (DAY, "time,price\n2031-07-01 00:00,1\n2031-07-01 12:00,2\n".into(), "", "12:2@1 12:8@2"),
        (DAY, dated(3), "", "fold both into a day with --fold"),
        (DAY, dated(3), "fold day", "12:2@0.15 12:8@0.4"),
        (DATED, dated(3), "", "12:2@0.1 12:8@0.3 12:2@0.2 12:8@0.5"),
        (DATED, dated(4), "", "no price for 2031-02-03 00:00"),
        (DATED, dated(4), "fold day", "12:2@0.1 12:8@0.3"),
        (DATED, dated(7), "fold day", "so all of them are folded"),
        (DATED, dated(3).replace("300", ""), "", "no price for 2031-02-03 12:00"),
        (DATED, dated(3).replace("300", "x"), "", "p.csv: line 3: the price `x`"),
        (DAY, "time,buy,sell\n00:00,1,0\n12:00,2,0\n".into(), "", "p.csv: line 1: `buy` or `sell` could be the price"),
        (DAY, "time,buy,sell\n00:00,1,0\n12:00,2,0\n".into(), "price-column buy", "12:2@1 12:8@2"),
        (DAY, "time,area,price\n00:00,DK1,1\n00:00,DK2,5\n12:00,DK1,2\n12:00,DK2,6\n".into(), "", "as `area=DK1`, with --where"),
        (DAY, "time,area,price\n00:00,DK1,1\n00:00,DK2,5\n12:00,DK1,2\n12:00,DK2,6\n".into(), "where area=DK2", "12:2@5 12:8@6"),
        (DAY, "00:00\t1,200\n12:00\t2,400\n".into(), "decimal comma", "12:2@1.2 12:8@2.4"),
        ("time;kW\n00:00;2,5\n12:00;8\n", "00:00,0.5\n12:00,1.5\n".into(), "decimal comma", "12:2.5@0.5 12:8@1.5"),
        (
            "time,kW\n2031-02-03T01:00+01:00,2\n2031-02-03T02:00+01:00,8\n",
            hourly(&|hour| format!("2031-02-03T0{hour}:00Z,{}\n", hour + 1)),
            "",
            "1:2@1 1:8@2",
        ),
        ("time,kW\n2031-02-03 01:00,2\n2031-02-03 02:00,8\n", hourly(&|hour| format!("2031-02-03T0{hour}:00Z,1\n")), "", "says that it is in UTC"),
        ("time,kW\n2031-02-03T01:00+01:00,2\n2031-02-03T02:00+01:00,8\n", "HourUTC,price\n2031-02-03 00:00,1\n2031-02-03 01:00,2\n".into(), "", "1:2@1 1:8@2"),
(&autumn("kW"), autumn("price"), "", "1:1@1 1:2@2 1:3@3 1:4@4"),
        (DAY, "[PATTERNS]\nt 1 3\n[TIMES]\nPattern Timestep 12\n[ENERGY]\nGlobal Price 0.1\nGlobal Pattern t".into(), "", "12:2@0.1 12:8@0.3"),
        (DAY, "1,".repeat(3000), "", "p.csv: line 1: the file has more than the limit of 2000 columns"),
        (DAY, "00:00,1\n".into(), "tariff 1", "only one of them"),
    ] {
        let mut import = import(flags);
        import.set_prices(&prices, "p.csv");
        let found = Profile::read(profile.as_bytes(), "", &import);
        let found = found.map_or_else(|error| error.to_string(), |read| format!("{}\n{}", slots(&read), notes(&read)));
        let is_slots = expected.contains('@');
        assert!(if is_slots { found.lines().next() == Some(expected) } else { found.contains(expected) }, "{prices:.200}\n{expected}\n{found}");
    }
}

#[test]
fn a_zone_in_a_heading_or_a_column_in_utc_gives_the_offsets() {
    let meter = |title: &str, day: &str, offset: &str| {
        format!("{title},kW\n2031-{day} 02:00{offset},2\n2031-{day} 03:00{offset},8\n")
    };
    let prices = |title: &str, day: &str| {
        let rows = (0..6).map(|hour| format!("2031-{day} 0{hour}:00,{hour}\n"));
        format!("{title},price\n{}", rows.collect::<String>())
    };
    let both =
        (1..6).map(|hour| format!("2031-02-03 0{}:00,2031-02-03 0{hour}:00,{hour}\n", hour - 1));
    let both = format!("HourUTC,HourDK,price\n{}", both.collect::<String>());
    let twice = "MTU (CET/CEST),price\n2031-10-26 01:00,1\n2031-10-26 02:00,2\n2031-10-26 02:00,3\n2031-10-26 03:00,4\n";
    let [winter, summer] = ["02-03", "07-03"];
    for (meter, prices, expected, is_doubtful) in [
        (meter("time", winter, "+02:00"), prices("MTU (CET/CEST)", winter), "1:2@1 1:8@2", false),
        (meter("time", summer, "Z"), prices("MTU (CET/CEST)", summer), "1:2@4 1:8@5", false),
        (meter("time", winter, "Z"), prices("time (CET)", winter), "1:2@3 1:8@4", false),
        (meter("time", summer, "Z"), prices("time (CET)", summer), "1:2@2 1:8@3", true),
        (meter("time", summer, "Z"), prices("time (UTC+1)", summer), "1:2@3 1:8@4", false),
        (meter("time", winter, "Z"), prices("time (JST)", winter), "1:2@2 1:8@3", true),
        (meter("time (EET/EEST)", summer, ""), prices("CET/CEST", summer), "1:2@1 1:8@2", false),
        (meter("time", winter, ""), prices("MTU (CET/CEST)", winter), "1:2@2 1:8@3", true),
        (meter("time", winter, ""), both.clone(), "1:2@2 1:8@3", false),
        (meter("time", winter, "Z"), both, "1:2@3 1:8@4", false),
        (
            "time,kW\n2031-10-26 00:00Z,2\n2031-10-26 01:00Z,8\n".into(),
            twice.into(),
            "1:2@2 1:8@3",
            false,
        ),
    ] {
        let mut import = import("");
        import.set_prices(&prices, "p.csv");
        let profile = Profile::read(meter.as_bytes(), "", &import).unwrap();
        assert_eq!(slots(&profile), expected, "{meter}{prices}");
        assert_eq!(
            profile.notes.contains(&ImportNote::ClocksAsWritten),
            is_doubtful,
            "{meter}{prices}"
        );
        assert!(!profile.notes.contains(&ImportNote::OneClock), "{meter}{prices}");
    }
}
