//! Input past the limits. Linux caps each run at 1 GiB of memory and 60 s of processor time.

use crate::desk::seta;
use crate::{Answer, Desk};

fn capped(desk: &Desk, arguments: &str) -> Answer {
    let command = &mut seta(arguments);
    #[cfg(target_os = "linux")]
    for (resource, most) in [(libc::RLIMIT_AS, 1 << 30), (libc::RLIMIT_CPU, 60)] {
        use std::os::unix::process::CommandExt;
        let limit = libc::rlimit { rlim_cur: most, rlim_max: most };
        // SAFETY: `setrlimit` takes no lock and allocates nothing, so a forked child may call it.
        unsafe {
            command.pre_exec(move || match libc::setrlimit(resource, &limit) {
                0 => Ok(()),
                _ => Err(std::io::Error::last_os_error()),
            });
        }
    }
    desk.start(command, &[])
}

fn model(fields: &str, steps: &str, parallel: &str) -> String {
    format!(
        "(version: 1, {fields} bounds: (lower: 0, upper: 1000), initial: (state: a), states: [(name: a)], segments: [(name: p, from: a, to: a, steps: [{steps}], parallel: [{parallel}])])"
    )
}

#[test]
fn oversized_input_is_refused_by_name() {
    let desk = Desk::new();
    let squares: String = (1..40).map(|n| format!("\"p{n}\": \"p{0} * p{0}\",", n - 1)).collect();
    let lane = format!("(steps: [{}]),", "(),".repeat(30));
    for (text, cause) in [
        (" ".repeat(33 << 20), "limit of 32 MiB"),
        (model("", &"(),".repeat(200_001), ""), "limit of 200000"),
        (model("", "()", &"(steps: [()]),".repeat(9)), "limit of 8"),
        (model("", "()", &lane.repeat(4)), "combinations of parallel steps"),
        (model("", &format!("(rate: {})", "9".repeat(5000)), ""), "digits"),
        (model("", "(rate: 1e999999999999)", ""), "exponent"),
        (model("", &format!("(rate: \"{}\")", "(".repeat(9000)), ""), "nest deeper"),
        (
            model("", &format!("(rate: \"{}1\")", "1+".repeat(9000)), ""),
            "limit of 10000 characters",
        ),
        (model(&format!("params: {{\"p0\": 3, {squares}}},"), "()", ""), "limit of 4096 bits"),
        (model(&format!("name: {},", "[".repeat(100_000)), "()", ""), "recursion limit"),
    ] {
        desk.write("big.ron", text);
        let answer = capped(&desk, "solve big.ron");
        assert!(
            answer.status == 2 && answer.err.contains(cause),
            "{cause}: {} {:.400}",
            answer.status,
            answer.err
        );
    }
    desk.refuses("simulate running-example.ron --cycles 1e9", "limit of 100000");
    desk.refuses("sweep hydac-h1.ron --param pump=2:3:99999999", "limit of 10000");
}

#[test]
fn an_exploding_polyhedron_ends_in_unknown() {
    // Each clock is free within its own window, so their polyhedron is a cube of 24 dimensions.
    let clocks: String = (0..24).map(|n| format!("c{n},")).collect();
    let starts: String =
        (0..24).map(|n| format!("(rate: {n}, guard: \"t <= 1\", reset: [t, c{n}]),")).collect();
    let all: Vec<String> = (0..24).map(|n| format!("c{n} <= 99")).collect();
    let desk = Desk::new();
    desk.write(
        "cube.ron",
        model(
            &format!("clocks: [t, {clocks}],"),
            &format!("{starts} (guard: \"{}\")", all.join(" && ")),
            "",
        ),
    );
    let answer = capped(&desk, "solve cube.ron");
    assert!(answer.status == 3 && answer.out.contains("size limit"), "{}", answer.out);
    let answer = capped(&desk, "check cube.ron");
    assert!(answer.status == 3 && answer.out.contains("has no faults"), "{}", answer.out);
}
