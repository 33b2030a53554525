package graphfile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
)

type graphMLReader struct {
	*builder
	decoder *xml.Decoder
	// weightKeys holds the ids of the keys named "weight": one for each type.
	weightKeys    map[string]bool
	defaultWeight float64
	// labelKeys ranks the ids of the keys that label nodes: 2 for "name", 1 for others.
	labelKeys map[string]int
	// node is the one that was opened last, and labelRank that of its label so far.
	node      int32
	labelRank int
	// directed holds the edgedefault of each graph that is open.
	directed []bool
	graphs   int
	twoWay   []int
}

func (b *builder) readGraphML(text []byte) error {
	r := &graphMLReader{builder: b, decoder: xml.NewDecoder(bytes.NewReader(text)), weightKeys: map[string]bool{}, defaultWeight: noWeight(), labelKeys: map[string]int{}, node: -1}
	// Whatever encoding the file declares, the text is UTF-8 by now.
	r.decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	r.decoder.Entity = xml.HTMLEntity
	for {
		next, err := r.decoder.Token()
		switch element := next.(type) {
		case xml.StartElement:
			err = r.open(element)
		case xml.EndElement:
			switch element.Name.Local {
			case "graph":
				r.directed = r.directed[:len(r.directed)-1]
			case "node":
				r.node = -1
			}
		}
		var syntax *xml.SyntaxError
		switch {
		case err == nil:
		case errors.As(err, &syntax):
			return b.fail(syntax.Line, "the XML is cut short or damaged (%s); save the file again", syntax.Msg)
		case errors.Is(err, io.EOF) && r.graphs == 0:
			return b.fail(0, "there is no <graph>, so this is not GraphML; check graph.format")
		case errors.Is(err, io.EOF):
			b.addReverses(r.twoWay)
			b.labelsAreNames = b.idsCount("n")
			return nil
		default:
			line, _ := r.decoder.InputPos()
			return b.fail(line, "%v", err)
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	if i := slices.IndexFunc(element.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return strings.TrimSpace(element.Attr[i].Value)
	}
	return ""
}

func (r *graphMLReader) open(element xml.StartElement) error {
	switch element.Name.Local {
	case "key":
		return r.key(element)
	case "graph":
		return r.graph(element)
	case "node":
		id := attribute(element, "id")
		if id == "" {
			return errors.New("this node has no id; give it one")
		}
		r.node, r.labelRank = r.ids.text(id), 0
	case "edge":
		return r.edge(element)
	case "hyperedge":
		return errors.New("a hyperedge joins many nodes and is no link; write it as edges")
	case "data":
		return r.data(element)
	}
	return nil
}

// data takes a node's label. Other data may hold any XML, such as a drawing's own <node>.
func (r *graphMLReader) data(element xml.StartElement) error {
	rank := r.labelKeys[attribute(element, "key")]
	if r.node < 0 || rank <= r.labelRank {
		return r.decoder.Skip()
	}
	var data struct {
		Text  string `xml:",chardata"`
		Shape struct {
			Labels []string `xml:"NodeLabel"` // yEd's
		} `xml:",any"`
	}
	err := r.decoder.DecodeElement(&data, &element)
	if len(data.Shape.Labels) > 0 {
		data.Text = data.Shape.Labels[0]
	}
	if strings.TrimSpace(data.Text) != "" {
		r.labelRank = rank
		r.setLabel(r.node, data.Text)
	}
	return err
}

func (r *graphMLReader) key(element xml.StartElement) error {
	var key struct {
		Default string `xml:"default"`
	}
	err := r.decoder.DecodeElement(&key, &element)
	name := strings.ToLower(attribute(element, "attr.name"))
	switch {
	case name == "name":
		r.labelKeys[attribute(element, "id")] = 2
	case name == "label" || attribute(element, "yfiles.type") == "nodegraphics":
		r.labelKeys[attribute(element, "id")] = 1
	}
	if name == "weight" && attribute(element, "for") != "node" {
		r.weightKeys[attribute(element, "id")] = true
		if key.Default != "" {
			r.defaultWeight = weightOf(key.Default)
		}
	}
	return err
}

func (r *graphMLReader) graph(element xml.StartElement) error {
	if len(r.directed) == 0 {
		if r.graphs++; r.graphs > 1 {
			return errors.New("a second graph starts here; keep one graph to a file")
		}
	}
	edgeDefault := strings.ToLower(attribute(element, "edgedefault"))
	if edgeDefault != "directed" && edgeDefault != "undirected" {
		return errors.New(`the graph does not say which way its edges run; give it edgedefault="directed" or "undirected"`)
	}
	r.directed = append(r.directed, edgeDefault == "directed")
	return nil
}

func (r *graphMLReader) edge(element xml.StartElement) error {
	source, target := attribute(element, "source"), attribute(element, "target")
	if source == "" || target == "" || len(r.directed) == 0 {
		return errors.New("this edge lacks a source, a target or a graph around it; give it all three")
	}
	directed := r.directed[len(r.directed)-1]
	switch strings.ToLower(attribute(element, "directed")) {
	case "":
	case "true", "1":
		directed = true
	case "false", "0":
		directed = false
	default:
		return errors.New(`this edge's "directed" is neither true nor false; mend it`)
	}
	if !directed {
		r.twoWay = append(r.twoWay, len(r.Links))
	}
	weight, err := r.edgeWeight(element)
	r.link(r.ids.text(source), r.ids.text(target), weight)
	return err
}

// edgeWeight reads to the end of an edge.
func (r *graphMLReader) edgeWeight(element xml.StartElement) (float64, error) {
	if len(r.weightKeys) == 0 {
		return noWeight(), r.decoder.Skip()
	}
	var edge struct {
		Data []struct {
			Key   string `xml:"key,attr"`
			Value string `xml:",chardata"`
		} `xml:"data"`
	}
	err := r.decoder.DecodeElement(&edge, &element)
	for _, data := range edge.Data {
		if r.weightKeys[data.Key] {
			return weightOf(data.Value), err
		}
	}
	return r.defaultWeight, err
}
