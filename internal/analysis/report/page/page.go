// Package page writes a report as one HTML file that needs no network and no
// script, and its figures as files beside it.
//
// The caller fills a Page with text, tables and figures, and calls Publish. The
// layout is in page.html and page.css.
package page

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/csv"
	"errors"
	"html/template"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report/figure"
	"github.com/apdperf/apdperf/internal/base/atomicfile"
	"github.com/apdperf/apdperf/internal/base/format"
)

// What Publish makes in a folder.
const (
	FileName   = "report.html"
	FiguresDir = "figures"
	indexName  = "index.csv"
)

// Page is a report. All its strings are text, never markup.
type Page struct {
	Title string
	// Summary is a line or two under the title.
	Summary  []string
	Notes    []string
	Sections []Section
	// Keep names figures of an earlier page that could not be drawn again, and must not be removed.
	Keep []string
}

// Section is a heading and what follows it, shown in the order of the fields.
type Section struct {
	Heading    string
	Paragraphs []string
	Tables     []Table
	Notes      []string
	Figures    []Figure
	Facts      []Fact
	Listings   []Listing
}

// Table is a table in plain notation.
type Table struct {
	rank.Table
	// Styles, if set, has the line style of each row's method.
	Styles []figure.Style
	// Folded tables open on a click on their title.
	Folded bool
}

// Fact is a line of a list of definitions.
type Fact struct{ Name, Value string }

// Listing is a text to copy.
type Listing struct {
	Title, Text string
	Folded      bool
}

// Figure is a chart with its caption.
type Figure struct {
	// Stem names the figure's files.
	Stem, Caption string
	chart         figure.Figure
	svg           []byte
}

// NewFigure draws a chart for a page.
func NewFigure(stem, caption string, chart figure.Figure) Figure {
	return Figure{stem, caption, chart, figure.SVG(chart)}
}

// FilesOnly is a figure that is saved, and not shown.
func FilesOnly(stem, caption string, chart figure.Figure) Figure {
	return Figure{stem, caption, chart, nil}
}

// SVG is markup in which the figure package has escaped every label.
func (f Figure) SVG() template.HTML { return template.HTML(f.svg) }

// Bytes is about what the figure adds to the page.
func (f Figure) Bytes() int { return len(f.svg) }

//go:embed page.html
var layout string

//go:embed page.css
var style string

func extensions() []string { return []string{"svg", "pdf", "png", "csv"} }

// Render returns the page as HTML.
func (p *Page) Render() ([]byte, error) {
	t, err := template.New("page").Funcs(template.FuncMap{
		"style":      func() template.CSS { return template.CSS(style) },
		"extensions": extensions,
	}).Parse(layout)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, p)
	return out.Bytes(), err
}

// Publish writes the page and its figures into dir, and returns the page's path.
// It removes the figures of the page that it replaces, and no other file.
func (p *Page) Publish(ctx context.Context, dir string) (string, error) {
	html, err := p.Render()
	if err != nil {
		return "", err
	}
	var figures []Figure
	for _, section := range p.Sections {
		figures = append(figures, section.Figures...)
	}
	if err := saveFigures(ctx, filepath.Join(dir, FiguresDir), figures, p.Keep); err != nil {
		return "", err
	}
	path := filepath.Join(dir, FileName)
	return path, atomicfile.Write(path, html)
}

func saveFigures(ctx context.Context, dir string, figures []Figure, keep []string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if err := renewIndex(dir, figures, keep); err != nil {
		return err
	}
	failures := make([]error, len(figures))
	slots := make(chan struct{}, runtime.GOMAXPROCS(0))
	var drawing sync.WaitGroup
	for i, f := range figures {
		slots <- struct{}{}
		drawing.Go(func() {
			if failures[i] = ctx.Err(); failures[i] == nil {
				failures[i] = figure.Save(f.chart, filepath.Join(dir, f.Stem))
			}
			<-slots
		})
	}
	drawing.Wait()
	for _, err := range failures {
		if err != nil {
			return err
		}
	}
	return nil
}

// renewIndex writes index.csv, which lists the page's figures, and removes the
// files of those that only the previous index lists.
func renewIndex(dir string, figures []Figure, keep []string) error {
	rows, current := [][]string{{"figure", "caption"}}, map[string]bool{}
	for _, f := range figures {
		rows, current[f.Stem] = append(rows, []string{f.Stem, format.SafeText(f.Caption)}), true
	}
	path := filepath.Join(dir, indexName)
	text, _ := os.ReadFile(path) // Without an index there is nothing to remove.
	earlier, _ := csv.NewReader(bytes.NewReader(text)).ReadAll()
	for i, row := range earlier {
		if stem := row[0]; i > 0 && earlier[0][0] == "figure" && !current[stem] && stem == filepath.Base(stem) {
			if slices.Contains(keep, stem) {
				rows = append(rows, row)
				continue
			}
			for _, extension := range extensions() {
				if err := os.Remove(filepath.Join(dir, stem+"."+extension)); err != nil && !errors.Is(err, os.ErrNotExist) {
					return err
				}
			}
		}
	}
	var index bytes.Buffer
	if err := csv.NewWriter(&index).WriteAll(rows); err != nil {
		return err
	}
	return atomicfile.Write(path, index.Bytes())
}
