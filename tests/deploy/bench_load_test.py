"""`aspire bench load` counts truly, hides no stall, and leaves nothing behind."""
import json
import os
import re
import signal
import subprocess
import time

from programs import BIN, ProgramTest, get

LOAD = (BIN / "aspire", "bench", "load")
OUTCOMES = ("completed", "refused", "timed_out", "failed")


class BenchLoadTest(ProgramTest):
    def metric(self, name):
        """The sum of the series whose lines start so."""
        page = get(f"http://{self.http}/metrics")
        return sum(map(float, re.findall(rf"^{re.escape(name)}(?:{{.*}})? (\S+)$", page, re.M)))

    def begin_load(self, *flags):
        """Returns once steps are being applied."""
        steps = self.metric("aspire_steps_total")
        load = self.start(*LOAD, "--server", self.grpc, "--json", *flags, stdout=subprocess.PIPE)
        self.eventually(lambda: self.metric("aspire_steps_total") > steps)
        return load

    def results(self, load):
        results = json.loads(load.communicate()[0])
        steps = results["steps"]
        self.assertEqual(sum(steps[outcome] for outcome in OUTCOMES), steps["offered"])
        return results

    def freeze_server(self, seconds):
        self.server.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        self.server.send_signal(signal.SIGCONT)

    def test_a_private_server_is_measured_and_removed(self):
        results = json.loads(self.succeed(
            *LOAD, "--sessions=2", "--robots=2", "--heavy-robots=1", "--heavy-budget-ms=2",
            "--duration-s=0.5", "--timeout-s=30", "--json",
            env={**os.environ, "TMPDIR": self.folder}))
        self.assertEqual(results["steps"]["offered"], 20)
        self.assertEqual(results["steps"]["completed"], 20)
        self.assertEqual(results["steps"]["robots_served"], 4)
        self.assertEqual(results["heavy_steps"]["completed"], 5)
        self.assertEqual(results["health_failures"], 0)
        self.assertGreater(results["samples"][-1]["resident_bytes"], 1e6)
        self.assertGreater(results["samples"][-1]["store_bytes"], 0)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_every_step_that_is_due_in_a_stall_shows_it(self):
        self.start_server()
        load = self.begin_load("--sessions=1", "--rate-hz=20", "--duration-s=4", "--timeout-s=30")
        self.freeze_server(4.4)
        steps = self.results(load)["steps"]
        self.assertEqual(steps["completed"], 80)
        # A generator that waited for each answer would have one slow step, and a quick median.
        self.assertGreater(steps["latency"]["p50_s"], 0.2)
        self.assertGreater(steps["longest_gap_s"], 0.8)

    def test_steps_without_an_answer_time_out(self):
        self.start_server()
        for transport in ([], ["--unary"]):
            with self.subTest(transport):
                load = self.begin_load(
                    "--sessions=1", "--duration-s=2", "--timeout-s=0.2", *transport)
                self.freeze_server(2)
                results = self.results(load)
                self.assertGreater(results["steps"]["timed_out"], 0)
                self.assertGreater(results["steps"]["latency"]["max_s"], 0.19)
                self.assertGreater(results["health_failures"], 0)

    def test_refusals_are_counted_apart(self):
        self.start_server("--workers=1", "--queue-limit=1")
        steps = self.results(self.begin_load(
            "--sessions=1", "--robots=12", "--rate-hz=100", "--budget-ms=50", "--duration-s=0.5",
            "--timeout-s=30"))["steps"]
        self.assertGreater(steps["refused"], 0)
        self.assertEqual(steps["latency"]["count"], steps["completed"])

    def test_sessions_come_and_go_and_an_interrupt_leaves_none(self):
        self.start_server()
        load = self.begin_load("--sessions=2", "--session-life-s=0.1", "--duration-s=600")
        deleted = 'aspire_requests_total{code="OK",method="DeleteSession"}'
        self.eventually(lambda: self.metric(deleted) >= 4)
        load.send_signal(signal.SIGINT)
        self.assertEqual(load.wait(), 130)
        self.assertEqual(self.metric("aspire_sessions"), 0)

    def test_bad_flags_are_named(self):
        for *flags, words in (
                ("--rate-hz=0", "--rate-hz"), ("--rate-hz=nan", "--rate-hz"),
                ("--duration-s=inf", "--duration-s"),
                ("--sessions=10000", "--robots=256", "2560000 robots"),
                ("--server-cores=1024", "must leave the generator"),
                ("--server=localhost:0", "--store=memory", "cannot go with --server")):
            with self.subTest(flags):
                done = subprocess.run([*LOAD, *flags], text=True, capture_output=True)
                self.assertEqual(done.returncode, 2)
                self.assertIn(words, done.stderr)
