import re
import subprocess
import sys

from support import ROOT, SEIR, needs_tex

from symbolic_r0 import derive, load, parse, write_report

HOSTILE = r'\input{/etc/hostname} $5 & 10% a_b ~^ <script>alert(1)</script> """ Émile ß α 肺炎 ₀'


def build(*arguments, **options):
    command = [sys.executable, ROOT / "build_reports.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def test_a_failing_model_does_not_stop_the_others(tmp_path):
    (tmp_path / "broken.ode").write_text("dS/dt = (")
    result = build(
        tmp_path / "broken.ode", "gromov_asymptomatic", "-o", tmp_path / "out", env={"PATH": ""}
    )
    assert result.returncode == 1
    assert "line 1" in result.stderr and "install TeX" in result.stderr
    links = re.findall(r'href="(.*?)"', (tmp_path / "out" / "index.html").read_text())
    assert len(links) == 3 and all((tmp_path / "out" / link).exists() for link in links)


@needs_tex
def test_the_appendix_goes_from_the_equations_to_the_condition(tmp_path):
    result = derive(load(ROOT / "derivations" / "gromov_acute_chronic.py"))
    write_report(result, tmp_path, pdf=True)
    text = subprocess.check_output(["pdftotext", tmp_path / "appendix.pdf", "-"], text=True)
    steps = [
        "The model",
        "The disease-free state",
        "New infections",
        "The next-generation matrix",
        "if and only if",
    ]
    assert sorted(steps, key=text.index) == steps
    assert (
        r"\frac{\alpha_{C}}{\mu_{C}} > \frac{\alpha_{T}}{\mu_{T}}"
        in (tmp_path / "appendix.tex").read_text()
    )


@needs_tex
def test_a_title_stays_text(tmp_path):
    write_report(derive(parse(SEIR, title=HOSTILE)), tmp_path, pdf=True)
    text = subprocess.check_output(["pdftotext", tmp_path / "appendix.pdf", "-"], text=True)
    assert "input{/etc/hostname}" in text and "10%" in text and "U+80BA" in text
    html = (tmp_path / "appendix.html").read_text(encoding="utf-8")
    assert "<script>alert" not in html and "&lt;script&gt;alert" in html and "肺炎" in html
