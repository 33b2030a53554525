package paper

import (
	"fmt"
	"strings"

	"github.com/apdperf/apdperf/internal/analysis/report/figure"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/internal/spec"
)

// The paper gives no iteration counts. This many show every panel.
const (
	iterations = 6000
	tolerance  = 1e-10
)

// The paper's methods, in the order of every spec.
const (
	accelerated = iota
	pushDIGing
	subgradientPush
)

// experiment is one problem on one density of graph, with the paper's steps.
// A panel of the paper's third figure has three.
type experiment struct {
	panel   string
	problem string
	mu      float64
	links   int
	steps   []float64
}

func experiments() []experiment {
	squares, logistic := loss.LeastSquares.Name, loss.Logistic.Name
	return []experiment{
		{"1a", squares, 0, 50, []float64{2e-5, 4e-5, 5e-5}},
		{"1b", squares, 0.05, 50, []float64{2.5e-5, 5e-5, 1e-4}},
		{"2a", logistic, 0, 50, []float64{1e-3, 2e-3, 2e-3}},
		{"2b", logistic, 0.05, 50, []float64{1e-3, 2e-3, 4e-3}},
		{"3a", squares, 0, 50, []float64{2e-5, 4e-5}},
		{"3a", squares, 0, 100, []float64{5e-5, 1e-4}},
		{"3a", squares, 0, 150, []float64{1.5e-4, 3e-4}},
		{"3b", squares, 0.05, 50, []float64{2.5e-5, 5e-5}},
		{"3b", squares, 0.05, 100, []float64{5e-5, 1e-4}},
		{"3b", squares, 0.05, 150, []float64{1e-4, 2e-4}},
	}
}

func (e experiment) variesDensity() bool { return e.panel[0] == '3' }

// repeats reports whether the experiment's runs are all among those of the first figure.
func (e experiment) repeats() bool { return e.variesDensity() && e.links == 50 }

func (e experiment) name() string {
	if e.variesDensity() {
		return fmt.Sprintf("%s-%d", e.panel, e.links)
	}
	return e.panel
}

func (e experiment) problemName() string {
	return fmt.Sprintf("%s, μ = %g", strings.ReplaceAll(e.problem, "-", " "), e.mu)
}

// namedMethod is a method as the specs name it.
type namedMethod struct{ name, label string }

// methods lists the paper's three, and then the other methods for directed graphs.
func (e experiment) methods() []namedMethod {
	methods := []namedMethod{
		{"apd", "APD"}, {"push-diging", "Push-DIGing"}, {"subgradient-push", "Subgradient-Push"},
		{"add-opt", "ADD-OPT"}, {"extra-push", "ExtraPush"}, {"push-pull", "Push-Pull"}, {"ab", "AB"},
	}
	if e.mu > 0 {
		methods[accelerated] = namedMethod{"apd-sc", "APD-SC"}
	}
	return methods
}

// banknoteL is about the median L of least squares on the paper's split of
// Banknote. Logistic regression's is an eighth of it.
const banknoteL = 3500

// casesTOML is the part of a spec before its methods.
func (e experiment) casesTOML(data source, seeds int) string {
	points := 601
	if e.problem == loss.Logistic.Name {
		points = 151 // each costs as much as 50 iterations
	}
	return fmt.Sprintf(`iterations = %d
seeds = %d
tolerance = %g

[data]
%s
samples_per_agent = 20

[graph]
kind = "cycle-plus"
agents = 50
extra_links = %d

[problem]
kind = %q
mu = %g

[trace]
points = %d
spacing = "linear"
`, iterations, seeds, tolerance, data.toml, e.links, e.problem, e.mu, points)
}

// block gives a method the paper's step eta, or on synthetic data the same step in units of 1/L.
func (e experiment) block(data source, method namedMethod, eta float64) string {
	step := "eta = " + spec.Format(eta)
	if data.synthetic {
		if e.problem == loss.Logistic.Name {
			eta /= 8
		}
		step = "eta_l = " + format.Plain.Real(eta*banknoteL, 3)
	}
	return fmt.Sprintf("\n[[method]]\nname = %q\nlabel = %q\n%s\n", method.name, method.label, step)
}

func (e experiment) header() string {
	return fmt.Sprintf("# Panel %s of Song, Shi, Pu and Yan (2024): %s, %d extra links.\n", e.panel, e.problemName(), e.links) + rewriteNotice
}

func (e experiment) toml(data source, seeds int) string {
	text := e.header() + e.casesTOML(data, seeds)
	for i, eta := range e.steps {
		text += e.block(data, e.methods()[i], eta)
	}
	return text
}

const rewriteNotice = "# 'apdperf paper' writes this file anew each time: edit a copy.\n\n"

// style keeps a method's colour through all the panels. Where density varies, dashes tell the graphs apart.
func (e experiment) style(method int) figure.Style {
	if e.variesDensity() {
		return figure.Style(method).Dashed(e.links/50 - 1)
	}
	return figure.Style(method)
}
