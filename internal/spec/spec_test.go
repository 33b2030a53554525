package spec

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/problem/dataset"
)

const apd = "\n[[method]]\nname = \"apd\"\n"

// inFolder makes a new working folder with a few input files.
func inFolder(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	t.Chdir(dir)
	for name, content := range map[string]string{
		"a.csv": "1,2\n", "copy.csv": "1,2\n", "b.csv": "3,4\n", "sub/a.csv": "5,6\n", "a.edges": "0 1\n", "b.edges": "1 0\n", "1,5": "7,8\n",
	} {
		write(t, name, []byte(content))
	}
	return dir
}

func write(t testing.TB, path string, content []byte) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
}

func parse(t testing.TB, text string, sets ...string) *Spec {
	t.Helper()
	s, err := Parse([]byte(text), ".", "s.toml", sets)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return s
}

func want(t *testing.T, what string, got, expected any) {
	t.Helper()
	if !reflect.DeepEqual(got, expected) {
		t.Errorf("%s is %#v, want %#v", what, got, expected)
	}
}

func formatFields(fields []Field) string {
	return strings.Join(mapped(fields, func(f Field) string { return Set(f.Key, f.Value) }), " ")
}

func ids(s *Spec) []Digest {
	var all []Digest
	for i := range s.Cases() {
		for j := range s.Settings() {
			all = append(all, s.RunID(i, j))
		}
	}
	return all
}

func TestDefaults(t *testing.T) {
	s := parse(t, apd)
	want(t, "runs", s.Runs(), 1)
	want(t, "the case", formatFields(s.Case(0).Fields()), `iterations=10000 problem.kind="least-squares" problem.mu=0 `+
		`data.features=4 data.condition=100 data.noise=1 data.heterogeneity=0.5 data.scale="none" data.intercept=false `+
		`data.samples_per_agent=20 data.split="random" graph.kind="cycle-plus" graph.agents=50 graph.extra_links=50 `+
		`graph.undirected=false graph.weights="uniform" graph.link_failure=0 trace.points=100 trace.spacing="log" trace.agents=256`)
	want(t, "eta_l", s.Setting(0).EtaL, 0.05)
	want(t, "w1", s.Setting(0).Value("w1"), 0.01)
	want(t, "links that fit", parse(t, apd, "graph.agents=3").Case(0).Value("graph.extra_links"), int64(0))
}

func TestEveryDataOptionHasAKey(t *testing.T) {
	options := reflect.TypeFor[dataset.Options]()
	for field := range options.Fields() {
		if field.IsExported() && !slices.ContainsFunc(sectionKeys("data"), func(key string) bool { return strings.EqualFold(strings.ReplaceAll(key, "_", ""), field.Name) }) {
			t.Errorf("no key sets dataset.Options.%s", field.Name)
		}
	}
}

func TestAxesMultiplyWithTheSeedFastest(t *testing.T) {
	s := parse(t, "seeds = [7, 3]\n[problem]\nmu = [0, 0.05]\n[graph]\nextra_links = [5, 10, 15]"+apd+"eta = [1, 2]\nw1 = [0.1, 0.2, 0.3]"+
		"\n[[method]]\nname = 'push-diging'\neta_l = [0.1, 0.2]")
	want(t, "sizes", []int{s.Cases(), s.Settings()}, []int{12, 8})
	c := s.Case(9)
	want(t, "case 9", fmt.Sprint(c.Mu, c.Value("graph.extra_links"), c.Seed), "0.05 10 3")
	want(t, "setting 3", fmt.Sprint(s.Setting(3).Eta, s.Setting(3).Value("w1")), "2 0.2")
	want(t, "setting 7", fmt.Sprint(s.Setting(7).Label, s.Setting(7).Step(4)), "push-diging0.05")
	want(t, "axes", mapped(s.CaseAxes(), func(a Axis) string { return a.Key }), []string{"problem.mu", "graph.extra_links"})
	all := mapped(ids(s), func(id Digest) string { return string(id[:]) })
	want(t, "distinct ids", len(slices.Compact(slices.Sorted(slices.Values(all)))), 96)
}

func TestAKeyMultipliesOnlyTheKindsThatTakeIt(t *testing.T) {
	s := parse(t, "[graph]\nkind = ['ring', 'cycle-plus']\nextra_links = [5, 10]"+apd)
	var got []any
	for i := range s.Cases() {
		got = append(got, s.Case(i).Graph.Kind, s.Case(i).Value("graph.extra_links"))
	}
	want(t, "cases", got, []any{"ring", nil, "cycle-plus", int64(5), "cycle-plus", int64(10)})
	s = parse(t, "[[method]]\nname = ['apd', 'push-diging']\nw1 = [0.1, 0.2]")
	want(t, "settings", s.Settings(), 3)
}

func TestBlocksThatShareALabelCountASettingOnce(t *testing.T) {
	s := parse(t, apd+"eta = [1, 2]"+apd+"eta = 2"+apd+"eta = [2, 3]"+apd+"label = 'other'\neta = 2")
	var got []string
	for j := range s.Settings() {
		got = append(got, fmt.Sprint(s.Setting(j).Label, s.Setting(j).Eta))
	}
	want(t, "settings", got, []string{"apd1", "apd2", "apd3", "other2"})
	want(t, "the shared run's id", s.RunID(0, 3), s.RunID(0, 1))
}

func TestRanges(t *testing.T) {
	for set, expected := range map[string]string{
		"problem.mu={from=1e-6,to=1e-3,count=4}":                    "[1e-06, 1e-05, 0.0001, 0.001]",
		"problem.mu={from=2,to=1,count=3}":                          "[2, 1.414213562, 1]",
		"problem.mu={from=0.123456789012345,to=1,count=2}":          "[0.123456789012345, 1]",
		"problem.mu={from=0,to=0.3,count=4,scale=linear}":           "[0, 0.1, 0.2, 0.3]",
		"graph.agents={from=10,to=1000,count=5}":                    "[10, 32, 100, 316, 1000]",
		`graph.extra_links={from=0,to=2,count=9,scale="linear"}`:    "[0, 1, 2]",
		`graph.link_failure={from=0,to=0.5,count=3,scale="linear"}`: "[0, 0.25, 0.5]",
	} {
		want(t, set, Format(parse(t, apd, set).CaseAxes()[0].Values()), expected)
	}
	want(t, "a range of seeds", parse(t, apd, "seeds={from=0,to=9,count=10}").Seed(4), uint64(4))
}

func TestAHugeSweepIsLazy(t *testing.T) {
	var s *Spec
	allocations := testing.AllocsPerRun(1, func() { s = parse(t, "seeds = 10000"+apd+"eta = { from = 1e-9, to = 1, count = 100000 }") })
	if allocations > 5000 {
		t.Errorf("reading took %v allocations", allocations)
	}
	want(t, "the last run", fmt.Sprint(s.Runs(), s.Case(9999).Seed, s.Setting(99999).Eta), "1000000000 9999 1")
}

func TestTracePoints(t *testing.T) {
	for sets, expected := range map[string][]int{
		"iterations=1000 trace.points=5":                      {0, 1, 10, 100, 1000},
		"iterations=1000 trace.points=5 trace.spacing=linear": {0, 250, 500, 750, 1000},
		"iterations=1000 trace.points=2":                      {0, 1000},
		"iterations=1000 trace.points=1":                      {1000},
		"iterations=4":                                        {0, 1, 2, 3, 4},
		"trace.at=[100,0,10,10]":                              {0, 10, 100},
		"trace.at=7":                                          {7},
		"iterations=[50,100] trace.at=[0,10,100]":             {0, 10, 50},
	} {
		want(t, sets, parse(t, apd, strings.Fields(sets)...).Case(0).TracePoints(), expected)
	}
	want(t, "a trace cut short by a flag", parse(t, "[trace]\nat = [0, 5, 500]"+apd, "iterations=20").Case(0).TracePoints(), []int{0, 5, 20})
	if points := parse(t, apd).Case(0).TracePoints(); len(points) > 100 || len(points) < 80 || points[len(points)-1] != 10000 {
		t.Errorf("the default trace is %v", points)
	}
}

const momentum = `
[[method]]
name = "custom"
label = "with \"momentum\""
params = { gamma = [0, 0.3], "β" = "eta*mu" }
init = "Xold = X"
step = """
Xnew = C*X - eta*grad(X) + (gamma + β)*(X - Xold)
Xold = X; X = Xnew
"""
estimate = "X"
`

// Stored results are found by these ids, so they may change only with version.Numerics.
func TestIDsArePinned(t *testing.T) {
	inFolder(t)
	for text, expected := range map[string]string{
		apd: "1d6965f431d7bdc7ea3c53da4f477c3d",
		"seeds = [5]\ntolerance = 1e-9\n[data]\nfile = 'a.csv'\ndrop = [1]\n[graph]\nsequence = ['a.edges', 'b.edges']" + momentum: "2fe4f72c64e7f6d883f89cbb1a11fa07",
	} {
		id := parse(t, text).RunID(0, 0)
		want(t, "the id", hex.EncodeToString(id[:]), expected)
	}
}

func TestWhatDecidesAnID(t *testing.T) {
	inFolder(t)
	base := "iterations = 1000\n[data]\nfile = 'a.csv'\n[trace]\npoints = 5" + apd
	id := parse(t, base).RunID(0, 0)
	for _, set := range []string{
		"data.file=copy.csv", "method.label=other", "w1=0.01", "eta_l=0.05", "graph.extra_links=50", "seeds=[0]", "tolerance=0",
		"trace.at=[0,1,10,100,1000]", "problem.mu=-0.0", "iterations=1e3", "data.format=auto", "graph.link_failure=0", "data.drop=[]",
		"data.categorical=[]", "data.extra_rows=auto", "start.kind=normal",
	} {
		want(t, "the id with "+set, parse(t, base, set).RunID(0, 0), id)
	}
	seen := map[Digest]string{id: "nothing"}
	for _, set := range []string{
		"data.file=b.csv", "w1=0.02", "eta=0.05", "seeds=[1]", "tolerance=1e-9", "trace.points=6", "iterations=1001", "problem.mu=1",
		"problem.kind=logistic", "problem.f_star=0", "data.label=1", "data.label='1'", "data.drop=[1]", "data.intercept=true",
		"graph.link_failure=0.1", "graph.file=a.edges", "graph.sequence=[a.edges,b.edges]", "graph.sequence=[b.edges,a.edges]",
		"start.kind=zeros", "start.kind=shared", "data.categorical=[1]", "data.extra_rows=keep",
		"start.file=a.csv", "trace.agents=8", "method.name=apd-sc", "data.samples_per_agent=20",
	} {
		id := parse(t, base, set).RunID(0, 0)
		if other, ok := seen[id]; ok {
			t.Errorf("setting %s gives the id of setting %s", set, other)
		}
		seen[id] = set
	}
	respaced := strings.NewReplacer("C*X - ", "C * X-", "; ", " # keep\n", "eta*mu", "eta * mu").Replace(momentum)
	want(t, "ids after respacing", ids(parse(t, respaced)), ids(parse(t, momentum)))
}

func TestANamedDataSetHasTheIDsOfItsFile(t *testing.T) {
	file := Set("data.file", testenv.Data(t, "banknote/data_banknote_authentication.txt"))
	want(t, "ids", ids(parse(t, apd, "data.name=banknote")), ids(parse(t, apd, file)))
}

func roundTrip(t *testing.T, s *Spec) *Spec {
	t.Helper()
	stored, err := json.Marshal(s.Resolved())
	if err != nil {
		t.Fatal(err)
	}
	var r Resolved
	if err := json.Unmarshal(stored, &r); err != nil {
		t.Fatal(err)
	}
	restored, err := Restore(r)
	if err != nil {
		t.Fatalf("%v\n%s", err, stored)
	}
	return restored
}

func TestPrintedAndStoredSpecsRepeatTheSweep(t *testing.T) {
	for _, text := range []string{
		apd,
		starter,
		momentum + "requires = 'symmetric'\n",
		"seeds = [9007199254740993]\niterations = [5, 9]\n[problem]\nf_star = 0\nmu = 1e20\n[[method]]\nname = 'apd-sc'\nlabel = '$\\beta$'",
		"[graph]\nkind = ['grid', 'cycle-plus', 'erdos-renyi']\nagents = [4, 6]\n[data]\nsplit = ['random', 'dirichlet']\nalpha = [1, 2]" + apd,
		"[data]\nfile = ['a.csv', 'b.csv']\nlabel = ['y', 2]\ndrop = [1, 'id']\nheader = true\npositive = 3\ndelimiter = \"\\t\"\n" +
			"[graph]\nsequence = ['a.edges', 'b.edges', 'a.edges']\n[start]\nfile = 'a.csv'\n[trace]\nat = [3, 0]" + apd,
	} {
		dir := inFolder(t)
		s := parse(t, text)
		t.Chdir(t.TempDir())
		want(t, "ids from TOML", ids(parse(t, s.TOML())), ids(s))
		i, j := s.Cases()-1, s.Settings()-1
		one, err := Parse([]byte(s.Case(i).TOML(dir)+s.Setting(j).TOML()), dir, "one.toml", nil)
		if err != nil {
			t.Fatal(err)
		}
		want(t, "the id from one run's TOML", ids(one), []Digest{s.RunID(i, j)})
		if err := os.RemoveAll(dir); err != nil {
			t.Fatal(err)
		}
		restored := roundTrip(t, s)
		want(t, "restored ids", ids(restored), ids(s))
		want(t, "the restored case", restored.Case(i), s.Case(i))
		want(t, "the restored TOML", restored.TOML(), s.TOML())
	}
}

func TestRestoreKeepsAnEarlierReleasesIDs(t *testing.T) {
	s := parse(t, apd)
	r := s.Resolved()
	r.Numerics--
	earlier, err := Restore(r)
	if err != nil {
		t.Fatal(err)
	}
	if earlier.RunID(0, 0) == s.RunID(0, 0) {
		t.Error("the numerics version is no part of the id")
	}
	want(t, "the id when stored again", roundTrip(t, earlier).RunID(0, 0), earlier.RunID(0, 0))
}

func TestSets(t *testing.T) {
	dir := inFolder(t)
	write(t, "sub/s.toml", []byte("tolerance = 1e-9\n[data]\nfile = 'a.csv'\n[graph]\nagents = 9\nextra_links = 2"+apd+"label = 'A.1'\neta_l = 0.1\n"+momentum))
	for _, test := range []struct {
		set, key string
		values   []any // in the last case, or in the first and last settings
	}{
		{"iterations = 5", "iterations", []any{int64(5)}},
		{"iterations=5", "data.file", []any{filepath.Join(dir, "sub", "a.csv")}},
		{"data.file=a.csv", "data.file", []any{filepath.Join(dir, "a.csv")}},
		{"data.file=1,5", "data.file", []any{filepath.Join(dir, "1,5")}},
		{"data.file=[a.csv, b.csv]", "data.file", []any{filepath.Join(dir, "b.csv")}},
		{Set("start.file", `sub\a.csv`), "start.file", []any{filepath.Join(dir, "sub", "a.csv")}},
		{"problem.kind=least-squares,logistic", "problem.kind", []any{"logistic"}},
		{"problem.mu=.5", "problem.mu", []any{0.5}},
		{"data.delimiter=,", "data.delimiter", []any{","}},
		{"data.label=class", "data.label", []any{"class"}},
		{"tolerance=", "tolerance", []any{nil}},
		{"graph.kind=ring", "graph.extra_links", []any{nil}},
		{"graph.file=a.edges", "graph.agents", []any{nil}},
		{"method.eta=[1e-5,2e-5]", "eta", []any{1e-5, 2e-5}},
		{"eta=3", "eta_l", []any{nil, nil}},
		{"method.A.1.eta=3", "eta", []any{3.0, nil}},
		{"method.w1=0.5", "w1", []any{0.5, nil}},
		{"gamma=0.5", "params.gamma", []any{nil, 0.5}},
		{"method.params.gamma=0.2,3", "params.gamma", []any{nil, 3.0}},
	} {
		s, err := Load("sub/s.toml", []string{test.set})
		if err != nil {
			t.Errorf("%s: %v", test.set, err)
			continue
		}
		got := []any{s.Case(s.Cases() - 1).Value(test.key)}
		if len(test.values) == 2 {
			got = []any{s.Setting(0).Value(test.key), s.Setting(s.Settings() - 1).Value(test.key)}
		}
		want(t, test.key+" after "+test.set, got, test.values)
	}
	want(t, "a spec from flags alone", parse(t, "", "alpha=3", "method.name=apd-sc").Setting(0).Value("alpha"), 3.0)
}

func TestDerivedSpecsLeaveTheOriginal(t *testing.T) {
	s := parse(t, "seeds = 4"+apd, "eta=1")
	other, err := s.With(Set("seeds", []int{8, 9}), "eta_l=2")
	if err == nil {
		other, err = other.Derive(UseSettings([]Setting{other.Setting(0), parse(t, momentum).Setting(0), parse(t, momentum).Setting(1)}))
	}
	if err != nil {
		t.Fatal(err)
	}
	want(t, "the derived spec", fmt.Sprint(other.Runs(), other.Seed(1), other.Setting(0).EtaL), "6 9 2")
	want(t, "the original", fmt.Sprint(s.Runs(), s.Setting(0).Eta), "4 1")
}

func TestSpecsSavedOnWindows(t *testing.T) {
	plain := "# Größe\nseeds = 2" + momentum
	crlf := strings.ReplaceAll(plain, "\n", "\r\n")
	little := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(crlf)) {
		little = append(little, byte(unit), byte(unit>>8))
	}
	for _, text := range []string{crlf, "\ufeff" + crlf, string(little)} {
		want(t, "ids", ids(parse(t, text)), ids(parse(t, plain)))
	}
}

func TestTheProjectsSpecsParse(t *testing.T) {
	golden, _ := filepath.Glob("../../testdata/golden/*/*.toml")
	examples, _ := filepath.Glob("../../examples/*.toml")
	if len(golden) == 0 || len(examples) == 0 {
		t.Fatal("no specs found")
	}
	for _, path := range slices.Concat(golden, examples) {
		if _, err := Load(path, nil); err != nil {
			t.Error(err)
		}
	}
}

func FuzzParse(f *testing.F) {
	inFolder(f)
	for _, text := range []string{apd, starter, momentum, "method = [{name = 'ab', eta = {from = 1, to = 2, count = 3}}]"} {
		f.Add(text, "problem.mu=[0,1]")
	}
	f.Fuzz(func(t *testing.T, text, set string) {
		if strings.Contains(text+set, "file") || strings.Contains(text+set, "sequence") {
			t.Skip("it could name any file")
		}
		s, err := Parse([]byte(text), ".", "s.toml", []string{set})
		if err != nil {
			if !fault.IsInput(err) {
				t.Fatalf("not marked as bad input: %v", err)
			}
			return
		}
		i, j := s.Cases()-1, s.Settings()-1
		want(t, "the id from TOML", parse(t, s.TOML()).RunID(i, j), s.RunID(i, j))
		want(t, "the restored id", roundTrip(t, s).RunID(i, j), s.RunID(i, j))
	})
}

func TestTheManualIsTrue(t *testing.T) {
	manual, err := os.ReadFile("../../docs/spec.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, k := range keys() {
		if bare := strings.TrimPrefix(k.name, k.section()+"."); !strings.Contains(string(manual), bare+"`") {
			t.Errorf("the manual lacks %s", k.name)
		}
	}
	_, example, _ := strings.Cut(string(manual), "```toml")
	example, _, _ = strings.Cut(example, "```")
	want(t, "the example's runs", parse(t, example).Runs(), 4128)
}
