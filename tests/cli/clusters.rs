//! What clusters have and a laptop has not. A preloaded library stands in for each.

use crate::stored::{FLOOD, assert_same_results};
use crate::support::Sandbox;

/// Runs on three ranks, each with this C source preloaded. It must make the file `met`.
fn run_with(case: &Sandbox, source: &str) -> Sandbox {
    let head = "#define _GNU_SOURCE\n#include <dlfcn.h>\n#include <errno.h>\n#include <fcntl.h>\n#include <stdarg.h>\n\
                #include <stdlib.h>\n#include <string.h>\n#include <sys/vfs.h>\n#include <unistd.h>\n\
                static void meet(void) { close(creat(\"met\", 0600)); }\n";
    case.file("mock.c", format!("{head}{source}"));
    case.launch(&["cc", "-shared", "-fPIC", "-fno-builtin", "-o", "mock.so", "mock.c", "-ldl"])
        .wait()
        .expect(0);
    let run = case.ranks(3).out("mocked");
    run.start_through(&["sh", "-c", "LD_PRELOAD=\"./mock.so $LD_PRELOAD\" exec \"$@\"", "sh"])
        .wait()
        .expect(0);
    assert!(case.path("met").exists());
    run
}

#[test]
fn a_file_system_need_not_reserve_space() {
    let source = "
        int fallocate(int file, int mode, off_t start, off_t length) { meet(); errno = EOPNOTSUPP; return -1; }
        int posix_fallocate(int file, off_t start, off_t length) { return EBADF; }";
    let case = Sandbox::new(FLOOD);
    assert_same_results(&run_with(&case, source), &case.run());
}

#[test]
fn nfs_need_not_have_locks() {
    let source = r#"
        int statfs(const char *path, struct statfs *facts) {
            int (*real)(const char *, struct statfs *) = dlsym(RTLD_NEXT, "statfs");
            int status = real(path, facts);
            if (strstr(path, ".h5")) facts->f_type = 0x6969;
            return status;
        }
        int flock(int file, int how) { errno = ENOLCK; return -1; }
        int fcntl(int file, int command, ...) {
            if (command == F_SETLK || command == F_SETLKW) { meet(); errno = ENOLCK; return -1; }
            va_list rest;
            va_start(rest, command);
            int (*real)(int, int, ...) = dlsym(RTLD_NEXT, "fcntl");
            return real(file, command, va_arg(rest, void *));
        }"#;
    let case = Sandbox::new(FLOOD);
    assert_same_results(&run_with(&case, source), &case.run());
}

#[test]
fn nodes_need_not_have_the_same_libm() {
    let source = r#"
        #define OFF(name) double name(double x, double y) { \
            double (*real)(double, double) = dlsym(RTLD_NEXT, #name); \
            return real(x, y) * (1 + 1e-13); }
        OFF(exp) OFF(log) OFF(log2) OFF(pow) OFF(cbrt) OFF(hypot) OFF(sin) OFF(cos) OFF(atan2)
        OFF(sinh) OFF(cosh) OFF(tanh) OFF(acosh) OFF(log1p)
        __attribute__((constructor)) static void start(void) { meet(); }"#;
    let bay = r#"
        mesh = { x = [0, 4], y = [0, 2], cells = [12, 6] }
        initial.eta = "1 + 0.1*exp(-9*(x - 1)^2)"
        physics.inflows = [{ at = [3, 1], radius = 0.4, q = 0.01 }]
        boundary.left = { type = "discharge", q = 0.1 }
        motion.rest = false
        time.end = 0.1"#;
    for case in [
        Sandbox::new(bay),
        Sandbox::new(bay).set("scheme.preset=paper"),
        Sandbox::new(bay).set("mesh={x=[0,4],cells=160}").set("physics={}"),
    ] {
        assert_eq!(run_with(&case, source).digest(), case.run().digest());
    }
}
