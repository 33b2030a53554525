package graphfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// spell writes a graph as "format: agents; links", with the links in the file's order.
func formatGraph(g *Graph) string {
	var agents, links []string
	for i := range g.Agents {
		agents = append(agents, g.Names.At(i))
	}
	connector := map[bool]string{false: ">", true: "~"}[g.Undirected]
	for i, l := range g.Links {
		text := agents[l.From] + connector + agents[l.To]
		if g.Weighted && !math.IsNaN(g.Weights[i]) {
			text += fmt.Sprintf("=%g", g.Weights[i])
		}
		links = append(links, text)
	}
	return fmt.Sprintf("%s: %s; %s", g.Format, strings.Join(agents, " "), strings.Join(links, " "))
}

const (
	ringList   = "edge-list: 0 1 2; 0>1 1>2 2>0"
	ringMatrix = "matrix: 0 1 2; 0>1 1>2 2>0"
	abcList    = "edge-list: a b c; a>b b>c c>a"
	abcMatrix  = "matrix: a b c; a>b b>c c>a"
	networkX   = "#make.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n"
	market     = "%%MatrixMarket matrix "
)

var readable = []struct{ name, format, text, want string }{
	{"plain", "", "0 1\n1 2\n2 0\n", ringList},
	{"empty", "", "# no links in this step\n", "edge-list: ; "},
	{"one link", "", "4 2", "edge-list: 2 4; 4>2"},
	{"two links", "", "0 1\n2 3\n", "edge-list: 0 1 2 3; 0>1 2>3"},
	{"two agents", "", "1 0\n0 1\n", "edge-list: 0 1; 1>0 0>1"},
	{"windows", "", "\ufeff0\t1\r\n\r\n1\t2\r\n2\t0", ringList},
	{"mixed blanks", "", " 0\t1\n1   2 # note\n2 \t 0 \n", ringList},
	{"aligned by tabs", "", "0\t\t1\n1\t\t2\n2\t\t0\n", ringList},
	{"comma and space", "", "0, 1\n1, 2\n2, 0\n", ringList},
	{"closing semicolons", "", "0 1;\n1 2;\n2 0;\n", ringList},
	{"arrows", "", "a -> b\nb->c\nc -> a\n", abcList},
	{"savetxt", "", "0.0e+00 1.0e+00\n1.0e+00 2.0e+00\n2.0e+00 0.0e+00\n", ringList},
	{"rising ids", "", "10 9\n9 -3\n-3 100000000000\n", "edge-list: -3 9 10 100000000000; 10>9 9>-3 -3>100000000000"},
	{"ids past int64", "", "100000000000000000002 7\n7 100000000000000000001\n7 8\n",
		"edge-list: 7 8 100000000000000000001 100000000000000000002; 100000000000000000002>7 7>100000000000000000001 7>8"},
	{"mixed ids", "", "hub 1\n1 2\n2 hub\n", "edge-list: hub 1 2; hub>1 1>2 2>hub"},
	{"ids with spaces", "", "New York,Los Angeles\nLos Angeles,Rome\n", "edge-list: New York Los Angeles Rome; New York>Los Angeles Los Angeles>Rome"},
	{"ids like a header", "", "u v\nv w\nw u\n", "edge-list: u v w; u>v v>w w>u"},
	{"ids like a header, later", "", "a b\nb c\nc a\ni j\nc k\n", "edge-list: a b c i j k; a>b b>c c>a i>j c>k"},
	{"header alone", "", "source,target\n", "edge-list: ; "},
	{"three weighted links", "", "0 1 0.5\n1 2 1\n2 0 2\n", "edge-list: 0 1 2; 0>1=0.5 1>2=1 2>0=2"},
	{"header", "", "u,v\n0,1\n1,2\n2,0\n", ringList},
	{"unknown header", "", "von;nach\n0;1\n1;2\n2;0\n", ringList},
	{"header over text", "", "Source,Target\na,b\nb,c\nc,a\n", abcList},
	{"header over weights", "", "one,other,strength\na,b,1\nb,c,1\nc,a,1\n", abcList},
	{"receiver first", "", "to_node,from_node\n1,0\n2,1\n0,2\n", ringList},
	{"id column", "", "id,source,target\n7,0,1\n8,1,2\n9,2,0\n", ringList},
	{"pandas index", "", ",0,1\n0,0,1\n1,1,2\n2,2,0\n", ringList},
	{"pandas index and names", "", ",source,target\n0,a,b\n1,b,c\n2,c,a\n", abcList},
	{"title and margin", "", ",Links of the lab,\n,,\n,from,to\n,0,1\n,1,2\n,2,0\n", ringList},
	{"title in words", "", "Links of the lab\n0 1\n1 2\n2 0\n", ringList},
	{"count of agents", "", "3\n0 1\n1 2\n2 0\n", ringList},
	{"decimal commas", "", "0;1;0,5\n1;0;1,5\n", "edge-list: 0 1; 0>1=0.5 1>0=1.5"},
	{"gephi", "", "Source,Target,Type,Weight\na,b,Undirected,2\nb,c,Directed,3\n", "edge-list: a b c; a>b=2 b>c=3 b>a=2"},
	{"networkx", "", "a b {'color': 'red', 'weight': np.float64(0.5)}\nb c {}\n", "edge-list: a b c; a>b=0.5 b>c"},
	{"networkx with commas", "", "0,1,{'weight': 2, 'x': 1}\n1,2,{'weight': 3}\n2,0,{'weight': 4}\n", "edge-list: 0 1 2; 0>1=2 1>2=3 2>0=4"},
	{"networkx grid", "", "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "edge-list: (0, 0) (0, 1) (1, 1); (0, 0)>(0, 1) (0, 1)>(1, 1)"},
	{"konect", "", "% sym positive\n% 2 3 3\n1 2 5 1234\n2 3 6 1235\n", "edge-list: 1 2 3; 1~2=5 2~3=6"},
	{"snap", "", "# Undirected graph: x.txt\n# FromNodeId\tToNodeId\n1\t2\n", "edge-list: 1 2; 1~2"},
	{"adjacency list", "", "#script.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n0 1 2\n1 2\n2\n", "adjacency-list: 0 1 2; 0>1 0>2 1>2"},
	{"told adjacency list", AdjacencyList, "a: b c\nb: a\n", "adjacency-list: a b c; a>b a>c b>a"},
	{"told edge list", EdgeList, "0 1 1\n1 2 1\n2 0 1\n", ringList},

	{"matrix", "", "0 1 0\n0 0 1\n1 0 0\n", ringMatrix},
	{"told matrix", Matrix, "0 1 1\n1 2 1\n2 0 1\n", "matrix: 0 1 2; 0>1=1 0>2=1 1>0=1 1>1=2 1>2=1 2>0=2 2>2=1"},
	{"matrix of ones", "", "1,1\n1,1\n", "matrix: 0 1; 0>0 0>1 1>0 1>1"},
	{"matrix of fractions", "", "0,5;1\n0,5;0\n", "matrix: 0 1; 0>0=0.5 0>1=1 1>0=0.5"},
	{"matrix of distances", "", "0 2 0\n2 0 3\n0 3 0\n", "matrix: 0 1 2; 0>1=2 1>0=2 1>2=3 2>1=3"},
	{"matrix of truths", "", "False,True,False\nFalse,False,True\nTrue,False,False\n", ringMatrix},
	{"pandas matrix", "", ",0,1,2\n0,0,1,0\n1,0,0,1\n2,1,0,0\n", ringMatrix},
	{"pandas matrix without index", "", "0,1,2\n0,1,0\n0,0,1\n1,0,0\n", ringMatrix},
	{"printed matrix", "", "   0  1  2\n0  0  1  0\n1  0  0  1\n2  1  0  0\n", ringMatrix},
	{"named corner", "", "node,0,1,2\n0,0,1,0\n1,0,0,1\n2,1,0,0\n", ringMatrix},
	{"labelled", "", "My graph\n,a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\n", abcMatrix},
	{"labelled without corner", "", "a b c\na 0 1 0\nb 0 0 1\nc 1 0 0\n", abcMatrix},
	{"labelled columns", "", "a,b,c\n0,1,0\n0,0,1\n1,0,0\n", abcMatrix},
	{"labelled rows", "", "a,0,1,0\nb,0,0,1\nc,1,0,0\n", abcMatrix},
	{"labelled like a header", "", ",u,v,w\nu,0,1,0\nv,0,0,1\nw,1,0,0\n", "matrix: u v w; u>v v>w w>u"},
	{"labels like a header, on columns", "", "s,t,u,v,w\n0,1,0,0,0\n0,0,1,0,0\n0,0,0,1,0\n0,0,0,0,1\n1,0,0,0,0\n", "matrix: s t u v w; s>t t>u u>v v>w w>s"},
	{"labels source and target", "", ",source,r,target\nsource,0,1,0\nr,0,0,1\ntarget,1,0,0\n", "matrix: source r target; source>r r>target target>source"},
	{"labels in another case", "", ",A,B,C\na,0,1,0\nb,0,0,1\nc,1,0,0\n", abcMatrix},
	{"pasted from Markdown", "", "```csv\n0,1\n1,2\n2,0\n```\n", ringList},
	{"rows in another order", "", ",a,b,c\nc,1,0,0\na,0,1,0\nb,0,0,1\n", "matrix: a b c; c>a a>b b>c"},
	{"blank for no link", "", ",a,b,c\na,,1,\nb,,,1\nc,1,,\n", abcMatrix},
	{"mostly blank", "", ",a,b,c,d,e,f\na,,1,,,,\nb,1,,,,,\nc,1,,,,,\nd,1,,,,,\ne,1,,,,,\nf,1,,,,,\n", "matrix: a b c d e f; a>b b>a c>a d>a e>a f>a"},
	{"R matrix", "", `"","V1","V2","V3"` + "\n\"1\",0,1,0\n\"2\",0,0,1\n\"3\",1,0,0\n", "matrix: 1 2 3; 1>2 2>3 3>1"},
	{"R matrix without rows", "", "V1,V2,V3,V4\n0,1,0,0\n0,0,1,0\n0,0,0,1\n1,0,0,0\n", "matrix: V1 V2 V3 V4; V1>V2 V2>V3 V3>V4 V4>V1"},

	{"market", "", market + "coordinate real general\n% note\n3 3 3\n1 2 1.5D0\n2 1 -2\n2 3 0\n", "matrix-market: 1 2 3; 1>2=1.5 2>1=-2"},
	{"market pattern", "", "%MatrixMarket MATRIX coordinate pattern symmetric\n2 2 1\n2 1\n", "matrix-market: 1 2; 2~1"},
	{"market array", "", market + "array integer general\n2 2\n1\n2\n0\n4\n", "matrix-market: 1 2; 1>1=1 2>1=2 2>2=4"},
	{"market triangle", "", market + "array real symmetric\n2 2\n1\n2\n3\n", "matrix-market: 1 2; 1~1=1 2~1=2 2~2=3"},
	{"market skew", "", market + "array real skew-symmetric\n3 3\n1\n0\n3\n", "matrix-market: 1 2 3; 2~1=-1 3~2=-3"},

	{"graphml", "", `<?xml version="1.0" encoding="ISO-8859-1"?><graphml><key id="w" for="edge" attr.name="weight"><default>7</default></key>
		<graph edgedefault="directed"><node id="b"><data key="x"><node id="drawn"/></data></node><node id="a"/><node id="alone"/>
		<edge source="a" target="b"><data key="w"> 2 </data></edge><edge source="b" target="c" directed="false"/></graph></graphml>`,
		"graphml: b a alone c; a>b=2 b>c=7 c>b=7"},
	{"graphml undirected", "", `<graphml><graph edgedefault="undirected"><edge source="10" target="9"/></graph></graphml>`, "graphml: 9 10; 10~9"},
	{"gml", "", "Creator \"a [tool] c:\\\"\n# note\ngraph\n[ node [ id 2 graphics [ id 9 x -1.5e+3 ] ] node [ id 1 label \"edge ]\" ] edge [ target 2 source 1 value 3 ] ]",
		"gml: 1 2; 1~2=3"},
	{"gml directed", "", "graph [ edge [ source 1 target 2 ] node [ id 1 ] node [ id 2 ] directed 1 ]", "gml: 1 2; 1>2"},
	{"dot", "", "/* a */ strict DiGraph \"g\" { rankdir=LR; node [shape=box] z; a:p:n -> \"b\" -> c [weight=2, label=\"x -> y\"] // d -> e\n edge [weight=3]; c->a }",
		"dot: z a b c; a>b=2 b>c=2 c>a=3"},
	{"dot subgraphs", "", "graph { subgraph s { a; b; a } c -- subgraph s {} ; {d e} -- f; g, h -- <i<b>j</b>>; \"k\" + \"\\\"\" }",
		`dot: a b c d e f g h i<b>j</b> k"; c~a c~b d~f e~f g~i<b>j</b> h~i<b>j</b>`},
	{"dot numbers", "", "graph{2--1--0}", "dot: 0 1 2; 2~1 1~0"},
	{"strict dot", "", "strict digraph { a->b [weight=2]; b->a [weight=3]; a->b [weight=4]; edge [weight=9]; b->a }", "dot: a b; a>b=4 b>a=3"},
	{"strict dot, undirected", "", "strict graph { a--b; b--a [weight=4] }", "dot: a b; a~b=4"},
	{"dot with repeats", "", "digraph { a->b [weight=2]; a->b [weight=4] }", "dot: a b; a>b=2 a>b=4"},

	{"tuples as links", "", "(0, 1)\n(1, 2)\n(2, 0)\n", ringList},
	{"tuples from a list", "", "('a', 'b'),\n('b', 'c'),\n('c', 'a'),\n", abcList},
	{"tuples of NumPy integers", "", "(np.int64(0), np.int64(1))\n(np.int64(1), np.int64(2))\n(np.int64(2), np.int64(0))\n", ringList},
	{"tuples with weights", "", "(0, 1, {'weight': 2})\n(1, 0): 3\n", "edge-list: 0 1; 0>1=2 1>0=3"},
	{"tuples of tuples", "", "((0, 0), (0, 1))\n((0, 1), (0, 0))\n", "edge-list: (0, 0) (0, 1); (0, 0)>(0, 1) (0, 1)>(0, 0)"},
	{"tuples parted by commas", "", "(0, 0),(0, 1)\n(0, 1),hub\n", "edge-list: (0, 0) (0, 1) hub; (0, 0)>(0, 1) (0, 1)>hub"},
	{"nested tuples", "", "((0, 0), 'a b') (1, 'c)') {}\n", "edge-list: ((0, 0), 'a b') (1, 'c)'); ((0, 0), 'a b')>(1, 'c)')"},
	{"tuples in an adjacency list", "", networkX + "(0, 0) (1, 0) (0, 1)\n(0, 1) (1, 0)\n(1, 0)\n",
		"adjacency-list: (0, 0) (1, 0) (0, 1); (0, 0)>(1, 0) (0, 0)>(0, 1) (0, 1)>(1, 0)"},
	{"commas in quotes", "", "\"Lee, K\" \"Roy, A\"\n\"Roy, A\" \"Lee, K\"\n", "edge-list: Lee, K Roy, A; Lee, K>Roy, A Roy, A>Lee, K"},
	{"numbers in names", "", "Node 1,Node 2\nNode 3,Node 4\n", "edge-list: Node 1 Node 2 Node 3 Node 4; Node 1>Node 2 Node 3>Node 4"},
	{"numbers in names, with tabs", "", "hall 1\troom 2\nroom 2\thall 1\n", "edge-list: hall 1 room 2; hall 1>room 2 room 2>hall 1"},
	{"commas in names", "", "a,1 b,2\nb,2 a,1\n", "edge-list: a,1 b,2; a,1>b,2 b,2>a,1"},
	{"words that describe links", "", "a b red\nb c blue\nc a red\n", abcList},
	{"a star with attributes", "", "hub,a,fibre,1\nhub,b,fibre,1\nhub,c,fibre,1\nhub,d,fibre,1\nhub,e,fibre,1\n", "edge-list: hub a b c d e; hub>a hub>b hub>c hub>d hub>e"},
	{"ids that describe links", EdgeList, "a,b,c\nb,c,a\nc,a,b\n", abcList},
	{"numbers in names, after an index", "", ",source,target\n0,Node 1,Node 2\n1,Node 2,Node 1\n2,Node 2,Node 0\n", "edge-list: Node 1 Node 2 Node 0; Node 1>Node 2 Node 2>Node 1 Node 2>Node 0"},
	{"numbers in names, in an adjacency list", "", networkX + "Node 1,Node 2\nNode 2\n", "adjacency-list: Node 1 Node 2; Node 1>Node 2"},
	{"a ring weighted by its senders", "", "1 2 1\n2 3 2\n3 4 3\n4 1 4\n", "edge-list: 1 2 3 4; 1>2=1 2>3=2 3>4=3 4>1=4"},
	{"colons", "", "0: 1 2\n1: 2 0\n2: 0 1\n", "adjacency-list: 0 1 2; 0>1 0>2 1>2 1>0 2>0 2>1"},
	{"colons and lists", "", "0: [1, 2]\n1: [0]\n2: []\n", "adjacency-list: 0 1 2; 0>1 0>2 1>0"},

	{"zero weight", "", "0 1 1\n1 2 1\n2 0 1\n0 2 0\n1 0 0.0\n", ringList},
	{"zero weight in attributes", "", "a b {'weight': 1}\nb c {}\nc a {}\na c {'weight': 0}\n", abcList},
	{"zero weight in GML", "", "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 ] edge [ source 1 target 3 weight 0 ] ]", "gml: 1 2 3; 1~2"},
	{"zero weight in DOT", "", "digraph { a->b; b->a [weight=0] }", "dot: a b; a>b"},
	{"zero time", "", "x,y,time\n0,1,0\n1,2,1\n2,0,1\n1,0,0\n", ringList + " 1>0"},
	{"nothing but zeros", "", "a b 0\nb c 0\nc a 0\n", "edge-list: a b c; a>b=0 b>c=0 c>a=0"},

	{"parent and child", "", "parent,child\na,b\nb,c\nc,a\n", abcList},
	{"header of like names", "", "Links\nprotein_1\tprotein_2\na\tb\nb\tc\nc\ta\n", abcList},
	{"header from pandas over words", "", "0,1\na,b\nb,c\nc,a\n", abcList},
	{"receiver first, in words", "", "to_city,from_city\n1,0\n2,1\n0,2\n", ringList},
	{"header of joined files", "", "to,from\n1,0\n2,1\nto,from\n0,2\n", ringList},
	{"header over an adjacency list", AdjacencyList, "node,neighbours\na,b,c\nb,a\n", "adjacency-list: a b c; a>b a>c b>a"},
	{"agents called parent and child", "", "parent,child\nchild,x\n", "edge-list: parent child x; parent>child child>x"},
	{"agents called node1 and node2", "", "node1 node2\nnode3 node4\n", "edge-list: node1 node2 node3 node4; node1>node2 node3>node4"},
	{"words before integers", "", "hub gate\ngate 0\n0 1\n1 0\n", "edge-list: hub gate 0 1; hub>gate gate>0 0>1 1>0"},

	{"metis", "", "% five nodes\n5 6\n2 3 5\n1 3\n% the third\n1 2 4\n3 5\n1 4\n\n", "metis: 1 2 3 4 5; 1~2 1~3 1~5 2~3 3~4 4~5"},
	{"metis with lone nodes", "", "5 2\n\n3\n2 4\n3\n", "metis: 1 2 3 4 5; 2~3 3~4"},
	{"metis with edge weights", "", "3 2 001\n2 7\n3 9 1 7\n2 9\n", "metis: 1 2 3; 1~2=7 2~3=9"},
	{"metis with node weights", "", "3 2 10\n5 2\n6 1 3\n7 2\n", "metis: 1 2 3; 1~2 2~3"},
	{"metis with everything", "", "4 2 111 2\n1 5 5 2 7\n1 6 6 1 7 3 9\n1 4 4 2 9\n1 8 8\n", "metis: 1 2 3 4; 1~2=7 2~3=9"},
	{"metis of degree 3", "", "4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", "metis: 1 2 3 4; 1~2 1~3 1~4 2~3 2~4 3~4"},
	{"metis ring", METIS, "4 4\n2 4\n1 3\n2 4\n1 3\n", "metis: 1 2 3 4; 1~2 1~4 2~3 3~4"},
}

func TestReadable(t *testing.T) {
	for _, c := range readable {
		g, err := parse([]byte(c.text), "g", Options{Format: c.format})
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if got := formatGraph(g); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

var refused = []struct{ text, want string }{
	{"0 1\n1 2\n2\n2 0\n", "line 3: this row has one cell"},
	{"0 1\n1 2 0\n2 0\n2 1\n", `line 2: this row has 3 cells, but most have 2`},
	{"0 1 2\n1 2\n2 0\n3 0\n1 3\n0 3\n", "line 1: this row has 3 cells"},
	{"0,1\n,2\n2,0\n", "line 2: an id is empty"},
	{"0,1\n1,NA\n2,0\n", `line 2: the id "NA" stands among integers`},
	{"0 1\n1 2\n2 3\n3 O\n", `line 4: the id "O"`},
	{",1\n1,2\n2,0\n0,2\n", "line 1: an id is empty"},
	{",a,b,c,d\na,inf,1,0,1\nb,0,0,1,0\nc,0,0,0,1\nd,1,0,0,0\n", `line 2: entry 1, "inf"`},
	{",a,b,c\na,0,1,0\nb,0,0,1\n", "square"},
	{",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\nTotal,1,1,1\n", "square"},
	{"0.5 1\n1 2\n2 0\n", `line 1: the id "0.5" is not a whole number`},
	{"a -- b\nb -- c\n", `"--" stands between`},
	{"0 1 1\n1 2 1\n2 0 1\n", "may be a 3 × 3 matrix or an edge list"},
	{"0 1 3\n1 0 2\n2 1 3\n3 2 0\n", "weights or more receivers"},
	{"4 4\n0 1\n1 2\n2 3\n3 0\n", "may count the agents and links"},
	{"0 1 2 3\n1 0 1 0\n2 0 0 1\n3 1 0 0\n", "may be labels or entries"},
	{"id,a,b\n5,0,1\n6,1,2\n7,2,0\n8,0,2\n", "may number the links"},
	{"from to\n1 0 1\n2 1 2\n", "the header has 2 names"},
	{"0 1 0 1\n1 0 1 0\n0 1 0 1\n", "must be square"},
	{"0 1 0 1 1\n1 0 1 0 1\n", "not a square matrix"},
	{"0 1 0 0 0\n0 0 1 0 0\n0 0 0 1\n0 0 0 0 1\n1 0 0 0 0\n", "line 3: this row has 4 entries"},
	{"0 1 0 0 0\n0 0 1 0 0\n0 0 0 nan 0\n0 0 0 0 1\n1 0 0 0 0\n", `line 3: entry 4, "nan"`},
	{",a,b,c\na,0,1,0\nb,0,0,1\nb,1,0,0\n", `line 4: the row "b" is repeated`},
	{",a,b,c\na,0,1,0\nb,0,0,1\nd,1,0,0\n", "square"},
	{",a,b,c\na,0,1,0\nB.,0,0,1\nx,1,0,0\n", "square"},
	{",a,b,c\na,0,1,0\nx,0,0,1\nc,1,0,0\n", `line 3: the row "x" has no column`},
	{",a,b,c,Remarks\na,0,1,0,new\nb,0,0,1,old\nc,1,0,0,old\n", `line 1: the column "Remarks" has no row`},
	{"a,b,c,node\n0,1,0,a\n0,0,1,b\n1,0,0,c\n", "rows are in column 4"},
	{"\"(0\",\"1)\"\n\"(1\",\"0)\"\n", "part of a tuple"},
	{"(0, 1),new\n(1, 0),old\n", "may be a link or a sender"},
	{"（0, 1）\n(1, 2)\n(2, 3)\n(3, 4)\n(4, 0)\n", "line 1: the id"},
	{"0,3,2\n1,2,1\n2,1,0\n3,0,3\n", "seems to number the rows"},
	{"Lee, A Lee, B\nLee, B Lee, A\n", "hold spaces"},
	{"c,b,a,\n0,1,0,a\n1,0,0,b\n0,0,1,c\n", "rows are in column 4"},
	{"% bip unweighted\n1 1\n", "bipartite"},
	{"*Vertices 2\n*Arcs\n1 2\n", "Pajek"},
	{"c note\np edge 2 1\ne 1 2\n", "DIMACS"},
	{`{"nodes": []}`, "JSON"},
	{"<!DOCTYPE html><html>", "web page"},
	{"\x93NUMPY\x01\x00", "NumPy"},
	{"Old Town Port {}\nPort Hill {}\n", "line 1: there are more than two words before the attributes, so the names seem to hold spaces"},
	{"Old Town Port\nPort Old Town\nPort Hill\nHill Port\n", "the names seem to hold spaces"},
	{"New York San Jose\nSan Jose New York\nSan Jose Le Havre\n", "the names seem to hold spaces"},
	{"from to\nOld Town Port\nPort Old Town\n", "the names seem to hold spaces"},
	{"Hub Site A\nHub Site B\nHub Lab C\n", "the names seem to hold spaces"},
	{networkX + "Old Town Port\nPort Old Town\n", `line 4: "Town" starts 0 rows`},
	{"a -> b -> c\nc -> a -> b\n", `"->" stands after the receiver`},
	{"a <- b\nb <- c\n", "set graph.transpose"},
	{"0 - 1\n1 - 2\n2 - 3\n", "set graph.undirected"},
	{"(0, 1), (1, 2), (2, 0)\n", "looks like an id"},
	{"0,a,b\n1,b,c\n2,c,a\n", "numbers the rows"},
	{"0,0,1\n1,1,2\n2,2,0\n3,0,2\n4,2,1\n", "seems to number the rows"},
	{"from to\n1 5 6\n2 6 5\n", `start the header with "id"`},
	{"4 4\n0 1\n1 0\n1 2\n2 1\n2 3\n3 2\n3 0\n0 3\n", "may count the agents and links"},
	{"4 9\n0 1 0.5\n1 2 0.5\n2 3 0.5\n3 0 0.5\n", "line 1: this row has 2 cells, but most have 3, and it does not count"},
	{"0 1 2 3 4\n1 2 3 4 5\n2 3 4 5 0\n3 4 5 0 1\n4 5 0 1 2\n5 0 1 2 3\n", "may be an adjacency list"},
	{"0 1 0 0 0\n0 0 1 0 0\n0 0 0 1 0 0\n0 0 0 0 1\n1 0 0 0 0\n", "line 3: this row has 6 entries"},
	{"4 4\n2 4\n1 3\n2 4\n1 3\n", `set graph.format = "metis"`},
	{"#5 6\n2 3 5\n1 3\n1 2 4\n3 5\n1 4\n", "as METIS does"},
	{"5 7\n2 3 5\n1 3\n1 2 4\n3 5\n1 4\n", "line 1: this METIS header gives 7 edges, but the lines list 6"},
	{"5 6\n2 3 5\n1 3\n1 2 4\n3 5\n", "line 1: this METIS header gives 5 nodes, but 4 lines follow"},
	{"5 6\n2 3 5\n1 3\n1 2 4\n3 5\n1\n", "line 5: node 4 lists node 5, whose line (6) does not list it back"},
	{"5 6\n2 3 5\n1 3\n1 2 4\n3 5\n1 4 9\n", `line 6: in this METIS graph, the neighbour "9" is not among 1 to 5`},
	{"5 6\n1 2 4\n0 2\n0 1 3\n2 4\n0 3\n", "METIS counts from 1"},
	{"3 2 1\n2 7\n1 8 3 9\n2 9\n", "weighs 7 here, but 8 on line 3"},
	{market + "coordinate pattern symmetric\n%4 4 4\n2 1\n3 2\n4 3\n4 1\n", "line 2: the size line is commented out"},
	{market + "coordinate real general\n% note\n% 3 3 3\n3 3 2\n1 2 1\n2 1 1\n", "line 3: the size line is commented out"},
	{market + "array real general\n%2 2\n1\n1\n1\n1\n", "line 2: the size line is commented out"},
	{market + "coordinate real general\n2 1 1\n1 2 1\n", "add the size line above"},
	{"graph [\nnode [ id 1 label \"a ]\nnode [ id 2 label \"b\" ]\n]", "line 2: a string runs past the end of this line"},
	{"graph [\nnode [ id 1\nnode [ id 2 ]\n]", "line 2: this node is not closed"},
	{"digraph {\na -> b [weight=1\nb -> a\n}", "line 2: this [ is still open"},
	{market + "array complex general\n1 1\n1 1\n", "complex"},
	{market + "coordinate real general\n9 9 1000000000000\n", "line 2: the size line claims 9 agents and 1000000000000 entries"},
	{market + "coordinate real general\n2000000000 2000000000 1\n1 1 1\n", "limits"},
	{market + "array real general\n1000000 1000000\n", "limits"},
	{market + "coordinate real general\n2 3 0\n", "square"},
	{market + "coordinate pattern general\n2 2 2\n1 2\n", "cut short"},
	{market + "coordinate pattern general\n2 2 1\n1 2\n2 1\n", "line 4: there are more than"},
	{market + "coordinate pattern general\n2 2 1\n0 1\n", "counts from 1"},
	{market + "coordinate\n", "banner"},
	{`<graphml><graph edgedefault="directed"><node id="a"/>`, "cut short"},
	{`<graphml><graph><node id="a"/></graph></graphml>`, "edgedefault"},
	{`<graphml><graph edgedefault="directed"><hyperedge/></graph></graphml>`, "hyperedge"},
	{`<graphml><graph edgedefault="directed"/><graph edgedefault="directed"/></graphml>`, "second graph"},
	{"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", `line 2: an edge names node "2"`},
	{"graph [ node [ id 1 ] node [ id 1 ] ]", "a second node"},
	{"graph [ node [ id 1 ", "cut short"},
	{"digraph { a -- b }", "does not fit"},
	{"digraph { a -> b", "needs }"},
	{"digraph { a -> \"b }", "never closes"},
	{"digraph { a } digraph { b }", "one graph to a file"},
	{"digraph " + strings.Repeat("{", 1000), "nest deeper"},
}

func TestRefused(t *testing.T) {
	for _, c := range refused {
		g, err := parse([]byte(c.text), "g", Options{})
		if err == nil {
			t.Errorf("%q was read as %s", c.text, formatGraph(g))
		} else if !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q:\n got %v\nwant %s", c.text, err, c.want)
		}
	}
}

func TestNotes(t *testing.T) {
	for text, want := range map[string]string{
		"Bern,Oslo\nOslo,BERN\n":                           `"Bern" and "BERN" count as two agents`,
		"Links of the lab\n0 1\n1 2\n2 0\n":                "is taken as a title",
		",a,b,c\na,,1,\nb,,,1\nc,1,,\n":                    "empty cells are taken as no link; there are 6",
		market + "coordinate real general\n2 2 1\n1 2 0\n": "stored as zero",
		"0 1 1\n1 2 1\n2 0 1\n0 2 0\n":                     "entries of weight 0 are not links; there are 1",
		"a b red\nb a blue\n":                              "words after each row's second cell are ignored",
		"digraph { a -> b [dir=both] }":                    "dir attributes",
	} {
		if g, err := parse([]byte(text), "g", Options{}); err != nil || len(g.Notes) != 1 || !strings.Contains(g.Notes[0], want) {
			t.Errorf("%q: got %+v, %v; want a note with %s", text, g, err, want)
		}
	}
}

func TestSubgraphsCannotExpandWithoutBound(t *testing.T) {
	var nodes strings.Builder
	for i := range 10_000 {
		_, _ = fmt.Fprintf(&nodes, "%d ", i)
	}
	_, err := parse([]byte("digraph { {"+nodes.String()+"} -> {"+nodes.String()+"} }"), "g", Options{})
	if err == nil || !strings.Contains(err.Error(), "expand") {
		t.Fatalf("got %v", err)
	}
}

func TestReadUnpacksAndCounts(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte("% sym\n1 2\n2 1\n2 2\n2 3\n1 2\n"))
	_ = w.Close()
	path := filepath.Join(t.TempDir(), "graph")
	if err := os.WriteFile(path, packed.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	g, err := Read(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got := []int{g.Agents, g.Entries, g.SelfLoops, g.Repeats}; !slices.Equal(got, []int{3, 5, 1, 2}) {
		t.Errorf("agents, entries, self-loops and repeats are %v", got)
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range readable {
		f.Add([]byte(c.text), uint8(slices.Index(Formats(), c.format)+1))
	}
	for _, c := range refused {
		f.Add([]byte(c.text), uint8(0))
	}
	formats := append([]string{""}, Formats()...)
	f.Fuzz(func(t *testing.T, text []byte, format uint8) {
		wantGraphOrMessage(t, text, formats[int(format)%len(formats)])
	})
}

func wantGraphOrMessage(t *testing.T, text []byte, format string) {
	defer func() {
		if cause := recover(); cause != nil {
			t.Fatalf("%q as %q: %v\n%s", text, format, cause, debug.Stack())
		}
	}()
	g, err := parse(text, "g", Options{Format: format})
	if err != nil {
		if !fault.IsInput(err) {
			t.Fatalf("not marked as bad input: %v", err)
		}
		return
	}
	if g.Weights != nil && len(g.Weights) != len(g.Links) {
		t.Fatalf("%q: %d weights for %d links", text, len(g.Weights), len(g.Links))
	}
	for _, l := range g.Links {
		if min(l.From, l.To) < 0 || int(max(l.From, l.To)) >= g.Agents {
			t.Fatalf("%q: link %v among %d agents", text, l, g.Agents)
		}
	}
}

func BenchmarkEdgeList(b *testing.B) {
	var text []byte
	for i := range 1_000_000 {
		text = fmt.Appendf(text, "%d\t%d\n", i/8, i*7919%125_000)
	}
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		if _, err := parse(text, "g", Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
