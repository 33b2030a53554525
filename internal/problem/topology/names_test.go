package topology

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

// pairIn writes the two-way link between two labelled nodes, whose ids are always the same.
var pairIn = map[string]string{
	"NetworkX's GML": `graph [ node [ id 0 label "%s" name "x" ] node [ id 1 label "%s" name "y" ] edge [ source 0 target 1 ] ]`,
	"igraph's GML":   `Creator "igraph version 0.10" graph [ node [ id 0 name "%s" label "x" ] node [ id 1 name "%s" label "y" ] edge [ source 0 target 1 ] ]`,
	"igraph's DOT":   `graph { 0 [name=%s]; 1 [name=%s]; 0 -- 1 }`,
	"igraph's GraphML": `<graphml><key id="v" for="node" attr.name="name"/><graph edgedefault="undirected"><data key="v">title</data>
		<node id="n0"><data key="v">%s</data></node><node id="n1"><data key="v">%s</data></node><edge source="n0" target="n1"/></graph></graphml>`,
	"yEd's GraphML": `<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/><graph edgedefault="undirected">
		<node id="n0"><data key="d"><y:ShapeNode><y:NodeLabel>%s<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
		<node id="n1"><data key="d"><y:ShapeNode><y:NodeLabel>%s</y:NodeLabel></y:ShapeNode></data></node><edge source="n0" target="n1"/></graph></graphml>`,
}

func pairFile(t *testing.T, form, a, b string) string {
	return testenv.File(t, fmt.Sprintf(form, a, b))
}

func wantLinks(t *testing.T, o Options, want string) {
	t.Helper()
	if got := strings.Join(linksOf(build(t, o, 0)), " "); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLabelsNameAgentsWhereIDsArePrivate(t *testing.T) {
	if s := load(t, Options{Sequence: []string{"testdata/ring.gml", "testdata/chords.gml"}}); s.Agents != 6 || s.Links != 18 {
		t.Errorf("the ring and its chords have %d agents and %d links, want 6 and 18", s.Agents, s.Links)
	}
	for name, form := range pairIn {
		t.Run(name, func(t *testing.T) {
			ab := pairFile(t, form, "a", "b")
			wantLinks(t, Options{Sequence: []string{ab, pairFile(t, form, "c", "b")}}, "a>b b>a b>c c>b")
			wantLinks(t, Options{Sequence: []string{ab, testenv.File(t, "b c\nc b\n")}}, "a>b b>a b>c c>b")
			n := build(t, Options{File: pairFile(t, form, "7", "3")}, 0)
			if got := []string{n.Name(0), n.Name(1)}; !slices.Equal(got, []string{"3", "7"}) {
				t.Errorf("the agents are %q, want them in rising order", got)
			}
		})
	}
}

func TestIDsNameAgentsWhereLabelsCannot(t *testing.T) {
	gml := pairIn["NetworkX's GML"]
	wantLinks(t, Options{File: pairFile(t, gml, "a", "a")}, "0>1 1>0")
	wantLinks(t, Options{Sequence: []string{pairFile(t, gml, "a", "b"), testenv.File(t, "1 2\n2 1\n")}}, "0>1 1>0 1>2 2>1")

	const captioned = `graph { 0 [label=%s]; 1 [label=%s]; 0 -- 1 }`
	ab := pairFile(t, captioned, "a", "b")
	wantLinks(t, Options{Sequence: []string{ab, pairFile(t, captioned, "c", "d")}}, "0>1 1>0")
	wantRefusal(t, Options{Sequence: []string{ab, pairFile(t, captioned, "b", "c")}}, "may be matched by id or by label")
}

func TestAnUnknownHeaderIsNeverALink(t *testing.T) {
	o := Options{File: testenv.File(t, "von,nach\nx,y\ny,z\nz,x\n")}
	wantRefusal(t, o, `line 1: "von nach" may be a header`)
	o.Component = Largest
	wantLinks(t, o, "x>y y>z z>x")
	// In a sequence, the same shape is a matching.
	wantLinks(t, Options{Sequence: []string{testenv.File(t, "a b\nc d\n"), testenv.File(t, "b c\nd a\n")}}, "a>b b>c c>d d>a")
}
