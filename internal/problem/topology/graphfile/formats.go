package graphfile

import (
	"github.com/apdperf/apdperf/internal/problem/arrayfile"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// The values of graph.format.
const (
	EdgeList      = "edge-list"
	Matrix        = "matrix"
	AdjacencyList = "adjacency-list"
	MatrixMarket  = "matrix-market"
	GraphML       = "graphml"
	GML           = "gml"
	DOT           = "dot"
	METIS         = "metis"
)

// A fileFormat is one value of graph.format.
type fileFormat struct {
	name string
	// recognises reports whether a text is in this format. It is nil for the
	// plain tables, which readTable tells apart by their shape.
	recognises func(text []byte) bool
	// read hands the agents and the links to the builder.
	read func(b *builder, text []byte) error
}

// Without graph.format, the first row that recognises a text reads it.
var formats = []fileFormat{
	{EdgeList, nil, (*builder).readTable},
	{Matrix, nil, (*builder).readTable},
	{AdjacencyList, nil, (*builder).readTable},
	{MatrixMarket, isMatrixMarket, (*builder).readMatrixMarket},
	{GraphML, isGraphML, (*builder).readGraphML},
	{GML, isGML, (*builder).readGML},
	{DOT, isDOT, (*builder).readDOT},
	{METIS, isMETIS, (*builder).readMETIS},
}

// Formats lists the values of graph.format.
func Formats() []string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.name
	}
	return names
}

const conversionAdvice = "save the graph as an edge list, a CSV matrix, Matrix Market, GraphML, GML, DOT, METIS, or a matrix in a MATLAB or NumPy file"

// read hands a file to the reader of its format.
func (b *builder) read(raw []byte, variable string) error {
	switch {
	case arrayfile.Detect(raw) != "" && b.corrects():
		return b.readArray(raw, variable)
	case textfile.IsWorkbook(raw):
		return b.refuseFormat("an Excel workbook")
	}
	text, warning, err := textfile.Decode(raw)
	if err != nil {
		return b.fail(0, "%v", err)
	}
	if variable != "" {
		return b.fail(0, "graph.variable picks a matrix from a MATLAB or NumPy file, but this is text; leave it out")
	}
	if warning != "" {
		b.note("%s", warning)
	}
	if inner, fenced := withoutFence(text); fenced && b.corrects() {
		text = inner
	}
	for _, f := range formats {
		chosen := f.name == b.Format || b.Format == "" && f.recognises != nil && f.recognises(text)
		if chosen && (f.name != METIS || b.corrects()) {
			b.Format = f.name
			return f.read(b, text)
		}
	}
	if name := unreadTextFormat(text); name != "" {
		return b.refuseFormat(name)
	}
	return b.readTable(text)
}

func (b *builder) refuseFormat(name string) error {
	return b.fail(0, "%s is not a graph format that apdperf reads; %s", name, conversionAdvice)
}
