"""The alert rules, the dashboard and the manual, against a real Prometheus and server."""
import json
import re
import shutil
import urllib.parse

import yaml

from programs import BIN, SOURCE, ProgramTest, get

PROMETHEUS = SOURCE / "deploy/prometheus"
RULES = [rule for group in yaml.safe_load((PROMETHEUS / "alerts.yaml").read_text())["groups"]
         for rule in group["rules"]]
DASHBOARD = json.loads((SOURCE / "deploy/grafana/dashboard.json").read_text())
MANUAL = (SOURCE / "docs/monitoring.md").read_text()
SELECTOR = re.compile(r"\b(?:aspire_\w+|process_\w+|up)\b(?:{[^}]*})?")


class AlertTest(ProgramTest):
    def test_each_alert_fires_when_it_should_and_only_then(self):
        """alerts_test.yaml looks at ALERTS, so that an unexpected alert fails it too."""
        tests = SOURCE / "tests/deploy/alerts_test.yaml"
        self.succeed("promtool", "check", "rules", PROMETHEUS / "alerts.yaml")
        self.succeed("promtool", "test", "rules", tests)
        for rule in RULES:
            self.assertIn(f'alertname="{rule["alert"]}"', tests.read_text())
            self.assertIn(f"`{rule['alert']}`", MANUAL)


class NamingTest(ProgramTest):
    def test_the_metrics_follow_the_conventions_of_prometheus(self):
        self.start_server()
        self.succeed("promtool", "check", "metrics", input=get(f"http://{self.http}/metrics"))


class ScrapeTest(ProgramTest):
    def start_prometheus(self):
        """With the files that Compose mounts, but scraping faster."""
        config = (PROMETHEUS / "prometheus.yaml").read_text()
        (self.folder / "prometheus.yaml").write_text(config.replace(": 10s", ": 500ms"))
        (self.folder / "targets.yaml").write_text(f'- targets: ["{self.http}"]')
        shutil.copy(PROMETHEUS / "alerts.yaml", self.folder)
        shutil.copytree(self.folder / "credentials/viewer", self.folder / "viewer")
        log = self.folder / "prometheus.log"
        with open(log, "w") as stderr:
            self.start("prometheus", "--config.file=prometheus.yaml", "--storage.tsdb.path=data",
                       "--web.listen-address=127.0.0.1:0", cwd=self.folder, stderr=stderr)
        self.eventually(lambda: "Server is ready" in log.read_text())
        self.prometheus = re.search(r'"Listening on" address=(\S+)', log.read_text())[1]
        self.eventually(lambda: self.query("up == 1"))

    def ask(self, path, **arguments):
        answer = get(f"http://{self.prometheus}/api/v1/{path}?{urllib.parse.urlencode(arguments)}")
        return json.loads(answer)["data"]

    def query(self, expression):
        """The values that are numbers, with Grafana's variables filled in."""
        expression = expression.replace("$instance", ".*").replace("$__rate_interval", "5m")
        return [series["value"][1] for series in self.ask("query", query=expression)["result"]
                if series["value"][1] != "NaN"]

    def test_everything_that_is_asked_for_is_there(self):
        credentials = self.folder / "credentials"
        self.succeed(BIN / "aspire", "credentials", "init", credentials)
        self.start_server("--credentials", credentials / "server", "--log-format=json")
        self.start_prometheus()
        self.succeed(BIN / "aspire", "bench", "load", "--server", self.grpc, "--credentials",
                     credentials / "operator", "--sessions=2", "--duration-s=1", "--timeout-s=30")
        self.eventually(lambda: self.query('aspire_requests_total{method="DeleteSession"} == 2'))

        queries = [target["expr"] for panel in DASHBOARD["panels"]
                   for target in panel.get("targets", [])]
        for expression in queries:
            with self.subTest(expression):
                self.assertTrue(self.query(expression), "the panel would be empty")
        # A misspelt name or label would make an alert silent for ever.
        for expression in queries + [rule["expr"] for rule in RULES]:
            for selector in SELECTOR.findall(expression):
                with self.subTest(selector):
                    self.assertTrue(self.query(selector))
        self.assertEqual(self.query('ALERTS{severity="critical"}'), [])

        served = set(self.ask("metadata"))
        documented = set(re.findall(r"`((?:aspire|process)_\w+)`", MANUAL))
        self.assertEqual(served, documented)

        log = [json.loads(line) for line in (self.folder / "server.log").read_text().splitlines()]
        self.assertTrue(any(entry.get("session", "").startswith("load-") for entry in log))
