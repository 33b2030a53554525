package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

const hostile = `=<script>alert("η")</script> & 字😀`

func sample() *Lines {
	return &Lines{
		X: Axis{Label: "step η", Column: "eta", Log: true}, Y: Axis{Label: "loss", Column: "loss", Log: true}, Separate: true,
		Series: []Series{{Label: hostile, Points: []Point{{1e-5, 0.1, 0.05, 0.2, 0}, {1e-4, 1e-7, 0, math.Inf(1), 0.25}, {1e-3, math.Inf(1), math.NaN(), math.NaN(), 1}}}},
	}
}

// texts parses an SVG strictly and returns what it says.
func texts(svg []byte) ([]string, error) {
	var found []string
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found, nil
		} else if err != nil {
			return nil, err
		}
		if text, ok := token.(xml.CharData); ok {
			found = append(found, string(text))
		}
	}
}

func TestSave(t *testing.T) {
	stem := filepath.Join(t.TempDir(), "chart")
	if err := Save(sample(), stem); err != nil {
		t.Fatal(err)
	}
	read := func(extension string) []byte {
		content, err := os.ReadFile(stem + extension)
		if err != nil {
			t.Fatal(err)
		}
		return content
	}
	if found, err := texts(read(".svg")); err != nil || !slices.Contains(found, hostile) {
		t.Errorf("the SVG says %q, error %v", found, err)
	}
	if picture, err := png.Decode(bytes.NewReader(read(".png"))); err != nil || picture.Bounds().Dx() != 1020 {
		t.Errorf("the PNG is not 3.4 inches at 300 dpi: %v", err)
	}
	label := `"'=<script>alert(""η"")</script> & 字😀"`
	if got, want := string(read(".csv")), "label,eta,loss,loss_low,loss_high,failed_share\n"+
		label+",1e-05,0.1,0.05,0.2,0\n"+label+",0.0001,1e-07,0,inf,0.25\n"+label+",0.001,inf,,,1\n"; got != want {
		t.Errorf("CSV:\n%s\nwant:\n%s", got, want)
	}
	if again, _ := renderPDF(sample()); !bytes.Equal(again, read(".pdf")) {
		t.Error("the same figure gave two PDFs")
	}
	text, err := exec.Command(testenv.Program(t, "pdftotext"), stem+".pdf", "-").CombinedOutput()
	if err != nil || !strings.Contains(string(text), "step η") || !strings.Contains(string(text), `<script>alert("η")`) {
		t.Errorf("the PDF says %q, error %v", text, err)
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		log       bool
		low, high float64
		want      string
	}{
		{false, 0, 6000, "0 1000 2000 3000 4000 5000 6000"},
		{false, 0, 0.3, "0 0.05 0.1 0.15 0.2 0.25 0.3"},
		{false, 0, 2.2e7, "0 5×10^6 10^7 1.5×10^7 2×10^7"},
		{true, 1e-10, 1e3, "10^−10 10^−7 10^−4 10^−1 10^2"},
		{true, 3e-10, 1e3, "10^−9 10^−6 10^−3 10^0 10^3"},
		{true, 1400, 2900, "1500 2000 2500"},
		{true, 150, 3000, "200 500 1000 2000"},
		{true, 1e-5, 1e-4, "10^−5 2×10^−5 5×10^−5 10^−4"},
	} {
		var labels []string
		for _, mark := range (Axis{Log: c.log}).fit([]float64{c.low, c.high}, 0).ticks(6) {
			if mark.text != "" {
				labels = append(labels, strings.TrimSuffix(mark.text+"^"+mark.exponent, "^"))
			}
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("%g to %g: %s, want %s", c.low, c.high, got, c.want)
		}
	}
}

func TestAnyValuesGiveAWellFormedPicture(t *testing.T) {
	value := rapid.SampledFrom([]float64{0, 5e-324, 1e-300, 1e-10, 1, 1, 2, 1e12, math.MaxFloat64, math.Inf(1), math.NaN()})
	rapid.Check(t, func(t *rapid.T) {
		lines := &Lines{X: Axis{Log: rapid.Bool().Draw(t, "log")}, Y: Axis{Log: true}, Level: 1e-8, Separate: rapid.Bool().Draw(t, "separate")}
		heat := &Heat{Value: Axis{Log: true}, Ys: []string{"formula"}, Cells: [][]Cell{{{Value: value.Draw(t, "cell")}}}, Xs: []string{"0"}}
		for i := range rapid.IntRange(0, 3).Draw(t, "series") {
			s := Series{Label: rapid.String().Draw(t, "label"), Style: Style(i)}
			for k := range rapid.IntRange(0, 4).Draw(t, "points") {
				s.Points = append(s.Points, Point{float64(k), value.Draw(t, "median"), value.Draw(t, "low"), value.Draw(t, "high"), float64(k) / 4})
			}
			lines.Series = append(lines.Series, s)
		}
		for _, f := range []Figure{lines, heat} {
			svg := SVG(f)
			if _, err := texts(svg); err != nil || bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
				t.Fatalf("error %v in %s", err, svg)
			}
		}
	})
}

func TestStylesDiffer(t *testing.T) {
	seen := map[string]Style{}
	for s := range Style(65) {
		look := s.Colour() + s.Dashes()
		if other, ok := seen[look]; ok {
			t.Errorf("styles %d and %d look the same", other, s)
		}
		seen[look] = s
	}
	if s := Style(1).Dashed(0); s.Colour() != Style(1).Colour() || s.Dashes() != "none" {
		t.Errorf("style %d is not the second colour, undashed", s)
	}
}

func TestGraphsOfAnySizeStaySmall(t *testing.T) {
	for _, agents := range []int{1, 2, 40, 300, 200_000} {
		f := Graph("", agents, func(int) string { return hostile }, func(yield func(int, int) bool) {
			for i := 1; i < agents && yield(i, i/2) && yield(i*7%agents, i); i++ {
			}
		})
		svg := SVG(f)
		if _, err := texts(svg); err != nil || len(svg) > 400_000 || bytes.Contains(svg, []byte("NaN")) {
			t.Errorf("%d agents: %d bytes, error %v", agents, len(svg), err)
		}
	}
}

// Importing gonum's root package would parse its fonts at the start of every command.
func TestNoFontsLoadAtStartUp(t *testing.T) {
	out, err := exec.Command(testenv.Program(t, "go"), "list", "-deps", "github.com/apdperf/apdperf/cmd/apdperf").Output()
	if err != nil || slices.Contains(strings.Fields(string(out)), "gonum.org/v1/plot") {
		t.Errorf("apdperf imports gonum.org/v1/plot (error %v)", err)
	}
}
