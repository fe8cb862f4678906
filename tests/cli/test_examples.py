import xlmvn
from xlmvn.cli import main


def test_examples_are_written_and_a_changed_one_is_kept(tmp_path, capsys):
    folder = tmp_path / "new" / "examples"
    assert main(["examples", str(folder)]) == 0
    assert (folder / "quickstart.xlsx").read_bytes().startswith(b"PK")
    (folder / "quickstart.xlsx").write_text("mine")
    assert main(["examples", str(folder)]) == 0
    assert (folder / "quickstart.xlsx").read_text() == "mine"
    assert capsys.readouterr().out.count("kept your own") == 1


def test_the_csv_files_are_written_and_the_users_own_prices_are_kept(tmp_path, capsys):
    (tmp_path / "prices.csv").write_text("mine")
    assert main(["examples", str(tmp_path)]) == 0
    assert {path.stem for path in tmp_path.glob("*.csv")} == {"corr", "costs", "pairs", "prices"}
    assert (tmp_path / "prices.csv").read_text() == "mine"
    assert "prices.csv: kept your own" in capsys.readouterr().out


def test_the_example_matrix_is_invalid_and_once_repaired_suits_the_example_costs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main(["examples", "."])
    assert main(["check", "corr.csv"]) == 1
    assert main(["repair", "corr.csv", "-o", "repaired.csv"]) == 0
    assert main(["sample", "--marginals", "costs.csv", "--corr", "repaired.csv", "-n", "10"]) == 0


def test_the_cash_flow_example_simulates_from_python(tmp_path):
    main(["examples", str(tmp_path)])
    trials = xlmvn.simulate(tmp_path / "cash_flow.xlsx").trials
    assert trials.shape == (10_000, 8)
    assert trials["Price"].corr(trials["Net present value"]) > 0.3
