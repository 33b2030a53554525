package spec

import (
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
)

const customBlock = "[[method]]\nname = 'custom'\nestimate = 'X'\n"

func refused(t *testing.T, err error, parts []string) {
	t.Helper()
	if !fault.IsInput(err) {
		t.Errorf("got %v, want bad input with %q", err, parts)
		return
	}
	t.Log(err)
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

// Each row is a spec, and then parts of its error.
func TestBadSpecs(t *testing.T) {
	inFolder(t)
	for _, row := range [][]string{
		{"", "s.toml: there is no method", "[[method]]"},
		{"\x00\x01\x02\xff\x00\x00\x00", "s.toml"},
		{"iteratons = 5" + apd, "s.toml:1:", `did you mean "iterations"`},
		{"[grpah]\nagents = 5" + apd, "s.toml:1:", `did you mean "graph"`},
		{"[[methods]]\nname = 'apd'", "s.toml:1:", `did you mean "method"`},
		{"[method]\nname = 'apd'", "s.toml:1:", "double brackets"},
		{"data = 'a.csv'" + apd, "s.toml:1:", "[data]"},
		{"[graph]\n\nagent = 5" + apd, "s.toml:3:", `did you mean "agents"`},
		{"graph = { agents = 5, extra = 1 }" + apd, "s.toml:1:", "graph.extra"},
		{"mu = 1" + apd, "s.toml:1:", "[problem]"},
		{"[graph]\nseeds = 3" + apd, "s.toml:2:", "top of the spec"},
		{apd + "iterations = 5", "s.toml:4:", "top of the spec"},
		{apd + "mu = 5", "s.toml:4:", "problem.mu"},
		{apd + "ets = 5", "s.toml:4:", `did you mean "eta"`},
		{apd + "step = 0.1", "s.toml:4:", `step size is "eta"`},
		{apd + "step = 'X = X'", "s.toml:4:", "apdperf methods apd"},
		{apd + "params = { w1 = 1 }", "s.toml:4:", "directly in the block"},
		{apd + "[[method]]\nname = 'push-digging'", "s.toml:5:", `did you mean "push-diging"`},
		{"[[method]]\neta = 1", "s.toml:1:", "no name"},
		{"[[method]]\nname = 'push-diging'\nw1 = 1", "s.toml:3:", `"w1"`, "push-diging"},
		{apd + "eta = 0", "s.toml:4:", "eta = 0 must be above 0"},
		{apd + "eta = [1, -1]", "s.toml:4:", "eta = -1 must be above 0"},
		{apd + "eta = nan", "s.toml:4:", "eta = nan must be a finite"},
		{apd + "eta_l = inf", "s.toml:4:", "finite"},
		{apd + "eta = '0.1'", "s.toml:4:", "drop the quotes"},
		{apd + "eta = []", "s.toml:4:", "empty"},
		{apd + "eta = [[1, 2]]", "s.toml:4:", "must be a number"},
		{apd + "eta = [1, 1.0]", "s.toml:4:", "twice"},
		{apd + "eta = 1\neta_l = 1", "s.toml:5:", "eta and eta_l", "keep one"},
		{apd + "w1 = -1", "s.toml:4:", "w1"},
		{apd + "w1 = 'etta*2'", "s.toml:4:7:", "etta"},
		{apd + "w1 = 'c_plus'\nc_plus = 'w1'", "s.toml:", "depends on itself"},
		{apd + "tau_shift = { from = 0, to = 1, count = 3, scale = 'linear' }", "s.toml:4:", "whole"},
		{apd + "label = \"a\\nb\"", "s.toml:4:", "one line"},
		{apd + "[[method]]\nname = 'apd-sc'\nlabel = 'apd'", "s.toml:4:", "s.toml:2", "label of its own"},
		{apd + "eta = { from = 0, to = 1, count = 3 }", "s.toml:4:", "above 0"},
		{apd + "eta = { from = 1, to = 2 }", "s.toml:4:", `lacks "count"`},
		{apd + "eta = { from = 1, to = 2, count = 0 }", "s.toml:4:", "at least 1"},
		{apd + "eta = { from = 1, to = 2, cuont = 3 }", "s.toml:4:", `did you mean "count"`},
		{apd + "eta = { from = 1, to = 1.000000001, count = 50 }", "s.toml:4:", "would repeat"},
		{"[problem]\nmu = { from = 0, to = 1, count = 3 }" + apd, "s.toml:2:", `scale = "linear"`},
		{"[problem]\nkind = 'logistics'" + apd, "s.toml:2:", `did you mean "logistic"`},
		{"[problem]\nmu = -1" + apd, "s.toml:2:", "0 or more"},
		{"iterations = 2.5" + apd, "s.toml:1:", "whole number"},
		{"iterations = 1e30" + apd, "s.toml:1:", "limit"},
		{"iterations = 2024-01-01" + apd, "s.toml:1:", "whole number"},
		{"seeds = 0" + apd, "s.toml:1:", "[0]"},
		{"seeds = 1000000" + apd + "eta = { from = 1e-9, to = 1, count = 1000000 }", "1e+12 runs", "limit"},
		{"[graph]\nagents = 5\nextra_links = [1, 99]" + apd, "s.toml:3:", "extra_links"},
		{"[graph]\nagents = 1e12" + apd, "s.toml:2:", "limit"},
		{"[graph]\nkind = 'ring'\nextra_links = 3" + apd, "s.toml:3:", "applies only to", "cycle-plus"},
		{"[graph]\nfile = 'a.edges'\nagents = 3" + apd, "s.toml:3:", "applies only to"},
		{"[graph]\nfile = 'a.edges'\nkind = 'ring'" + apd, "s.toml:3:", "keep one"},
		{"[data]\nfile = 'a.csv'\nfeatures = 3" + apd, "s.toml:3:", "synthetic"},
		{"[data]\nlabel = 2" + apd, "s.toml:2:", "data.file"},
		{"[data]\nalpha = 2" + apd, "s.toml:2:", "dirichlet"},
		{"[data]\nfile = 'gone.csv'" + apd, "s.toml:2:", "gone.csv", "no such file"},
		{"[data]\nfile = 'sub'" + apd, "s.toml:2:", "folder"},
		{"[data]\nfile = ['a.csv', 'copy.csv']" + apd, "s.toml:2:", "same contents"},
		{"[data]\nfile = \"sub\\train.csv\"" + apd, "s.toml:2:", "single quotes"},
		{"[data]\nfile = \"C:\\Users\\a.csv\"" + apd, "s.toml:2:", "single quotes"},
		{"[trace]\nat = [0, 20000]" + apd, "s.toml:2:", "10000 iterations"},
		{"[trace]\nat = [0]\npoints = 5" + apd, "s.toml:3:", "keep one"},
		{"[[method]]\nname = apd", "s.toml:2:", "in quotes"},
		{"[[method]]\nname = “apd”", "s.toml:2:", "straight quotes"},
		{apd + "eta = .5", "s.toml:4:", "0.5"},
		{apd + "eta = 0,5", "s.toml:4:", "0.5"},
		{apd + "eta = 1\neta = 2", "s.toml:5:", "once"},
		{"x = " + strings.Repeat("[", 100_000), "s.toml:1:"},
		{customBlock + "step = \"\"\"\nX = C*X\nX = X - eta*gard(X)\n\"\"\"", "s.toml:6:13:", "in step", "gard"},
		{customBlock + "step = 'X = C*Y'", "s.toml:4:15:", "Y"},
		{customBlock + `step = "X = C*X\nX = Y"`, "s.toml:4: line 2, column 5", "Y"},
		{customBlock + "step = 'X = C*X'\n[method.params]\n\ngamma = 1", "s.toml:7:", "gamma"},
		{customBlock + "step = 'X = C*X'\ngamma = 1", "s.toml:5:", "params = { gamma"},
		{customBlock, "s.toml:1:", "step"},
	} {
		_, err := Parse([]byte(row[0]), ".", "s.toml", nil)
		refused(t, err, row[1:])
	}
}

// Each row is an argument of --set, and then parts of its error.
func TestBadSets(t *testing.T) {
	inFolder(t)
	for _, row := range [][]string{
		{"iterations", "--set iterations:", "key=value"},
		{"iteration=5", `did you mean "iterations"`},
		{"agents=5", `did you mean "graph.agents"`},
		{"graph.agent=5", `did you mean "agents"`},
		{"method.w2=5", `did you mean "method.w1"`},
		{"method.APD.eta=5", "method.LABEL.KEY"},
		{"method.name=adp", `did you mean "apd"`},
		{"eta=-1", "--set eta=-1:", "above 0"},
		{"eta=[]", "empty"},
		{"problem.mu=0,05", "decimal point"},
		{"problem.mu=0,5", "decimal point"},
		{"eta=2,5e-5", "decimal point"},
		{"iterations=10,000", "brackets"},
		{"iterations=5\nseeds=3", "whole number"},
		{"graph.radius=1", "applies only to"},
		{"data.file=gone.csv", "no such file"},
	} {
		_, err := Parse([]byte(apd), ".", "s.toml", row[:1])
		refused(t, err, row[1:])
	}
	_, err := Load("gone.toml", nil)
	refused(t, err, []string{"gone.toml", "apdperf init"})
}
