use super::Profile;
use crate::model::examples::HYDAC_PROFILE;

#[test]
fn profiles_as_spreadsheets_save_them_read_alike() {
    let clean = Profile::parse(HYDAC_PROFILE).unwrap();
    assert_eq!(
        (clean.units.time.as_str(), clean.units.energy.as_str(), clean.slots.len()),
        ("s", "l", 10)
    );
    let rows = HYDAC_PROFILE.split_once('\n').unwrap().1;
    let each = |form: &dyn Fn(&str, &str) -> String| {
        rows.lines().map(|row| form("2", &row[2..]) + "\n").collect::<String>()
    };
    for text in [
        rows.to_owned(),
        HYDAC_PROFILE.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", HYDAC_PROFILE.replace(',', ";")),
        rows.replace(',', "\t").replace('.', ","),
        rows.replace(',', "  "),
        rows.replace(',', ", "),
        format!("```csv\n{}```\n", rows.replace('2', "２")),
        format!(
            "Machine 7, cycle of 2024\n\n{}\n,\nTotal,7.1\n",
            HYDAC_PROFILE.replace('\n', "\n\n")
        ),
        format!("Consumption,Duration\n{}", each(&|d, c| format!("{c},{d}"))),
        format!("slot,duration,consumption,note\n{}", each(&|d, c| format!("1,{d},{c},ok"))),
        each(&|d, c| format!(",\"{d}\",\"{}\",", c.replace('.', ","))),
    ] {
        assert_eq!(
            Profile::parse(&text).unwrap_or_else(|e| panic!("{e}\n{text}")).slots,
            clean.slots,
            "{text}"
        );
    }
}

#[test]
fn unclear_profiles_name_their_cause() {
    for (text, cause) in [
        ("2,0\n2,1,2\n", "line 2: `2,1,2` has more than the 2 values"),
        ("duration,consumption\n2,1,2\n", "decimal commas"),
        ("2\t1,200\n", "ambiguous"),
        ("2;1.200\n2;0,5\n", "line 1: the consumption `1.200` is ambiguous"),
        ("2,1\n\n\n2,n/a\n", "line 4: the consumption `n/a` is not a number"),
        ("2,\n2,1\n", "line 1: the consumption is missing"),
        ("2,x\n2,1\n", "line 1: the consumption `x`"),
        ("0,1\n", "not positive"),
        ("time,flow\n2,1\n4,1\n6,0\n", "points in time"),
        ("duration (s),flow (l/min)\n2,1\n", "one unit of time"),
        ("duration,flow\n[s],[l/min]\n2,1\n", "one unit of time"),
        ("duration （s）,flow （l/min）\n2,1\n", "one unit of time"),
        ("duration (s),consumption (l)\n2,1\n", "must be a rate"),
        ("", "no row"),
    ] {
        let message = Profile::parse(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}
