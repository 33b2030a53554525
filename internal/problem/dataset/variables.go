package dataset

import (
	"fmt"
	"slices"

	"github.com/apdperf/apdperf/internal/problem/arrayfile"
)

type variable = arrayfile.Variable

// pickVariables chooses the matrix of features and the vector of labels. The
// vector is nil if the labels are a column of the matrix, or in another file.
// Where the keys leave a choice, it lists the variables and makes none.
func pickVariables(file *arrayfile.File, o Options) (matrix, vector *variable, err error) {
	if o.Variable != "" {
		if matrix, err = file.Find("data.variable", o.Variable); err != nil {
			return nil, nil, err
		}
	}
	if o.Label.Name != "" {
		if vector, err = findVector(file, o.Label.Name); err != nil {
			return nil, nil, err
		}
		if vector == matrix {
			return nil, nil, fmt.Errorf("data.variable and data.label are both %s; the file holds %s", quote(o.Variable), file)
		}
	}
	wantsVector := o.Label == Column{} && o.LabelsFile == ""
	if matrix == nil {
		if matrix = onlyMatrix(file, vector, wantsVector); matrix == nil {
			return nil, nil, ambiguousVariables(file, o)
		}
	}
	if wantsVector && matrix.IsNumeric() {
		if vector, err = onlyVector(file, matrix); err != nil {
			return nil, nil, err
		}
	}
	if vector != nil && matrix.IsNumeric() && !labelsRows(vector, matrix) {
		return nil, nil, unclearLabels(file, matrix, []*variable{vector})
	}
	return matrix, vector, nil
}

func findVector(file *arrayfile.File, name string) (*variable, error) {
	v, err := file.Find("data.label", name)
	if err == nil && v.IsNumeric() && !v.IsVector() {
		return nil, fmt.Errorf("data.label: %s is not a vector; save one value for each sample, such as the number of its class", v)
	}
	return v, err
}

// onlyMatrix returns the one variable that can be the features, or nil.
func onlyMatrix(file *arrayfile.File, vector *variable, wantsVector bool) *variable {
	candidates := keep(file.Arrays(), func(v *variable) bool { return v != vector })
	others := len(candidates) - 1
	if others > 0 {
		candidates = keep(candidates, func(v *variable) bool { return v.IsNumeric() && !v.IsVector() })
	}
	if len(candidates) > 1 && vector != nil {
		candidates = keep(candidates, func(v *variable) bool { return labelsRows(vector, v) })
	}
	if len(candidates) != 1 {
		return nil
	}
	// With no key at all, the file may hold nothing but the matrix and its labels.
	matrix := candidates[0]
	if wantsVector && others > 0 && (others > 1 || !slices.ContainsFunc(file.Arrays(), func(v *variable) bool { return v != matrix && v.IsVector() && mayLabel(v, matrix) })) {
		return nil
	}
	return matrix
}

// onlyVector returns the one variable that can be a matrix's labels, or nil if
// nothing could be meant as them. One that cannot be read counts too.
func onlyVector(file *arrayfile.File, matrix *variable) (*variable, error) {
	others := keep(file.Arrays(), func(v *variable) bool { return v != matrix })
	candidates := keep(others, func(v *variable) bool { return mayLabel(v, matrix) })
	// Beside a tall matrix, a vector as long as a row is a model and not the labels.
	if rows, columns := matrix.Dims(); rows > columns {
		candidates = keep(candidates, func(v *variable) bool { return !v.IsVector() || v.Len() == rows })
	}
	vectors := keep(candidates, (*variable).IsVector)
	if len(vectors) == 1 && labelsRows(vectors[0], matrix) {
		return vectors[0], nil
	}
	if len(candidates) == 0 {
		candidates = keep(others, (*variable).IsVector)
	}
	if len(candidates) > 0 {
		return nil, unclearLabels(file, matrix, candidates)
	}
	return nil, nil
}

// labelsRows reports whether a vector has a value for each of a matrix's samples.
func labelsRows(vector, matrix *variable) bool {
	rows, _ := matrix.Dims()
	return !vector.IsNumeric() || vector.Len() == rows || matrix.IsVector() && vector.Len() == matrix.Len()
}

// mayLabel reports whether v could be meant as the matrix's labels: it matches
// the rows, or the columns of a matrix that was saved with a column per sample.
func mayLabel(v, matrix *variable) bool {
	rows, _ := matrix.Dims()
	if v.IsVector() && len(matrix.Shape) > 0 {
		return v.Len() == rows || v.Len() == matrix.Shape[len(matrix.Shape)-1]
	}
	return len(v.Shape) == 0 || v.Shape[0] == rows
}

func ambiguousVariables(file *arrayfile.File, o Options) error {
	// With no matrix to choose, the features are probably in what cannot be read.
	unusable := keep(file.Arrays(), func(v *variable) bool { return !v.IsNumeric() })
	if len(unusable) > 0 && !slices.ContainsFunc(file.Arrays(), func(v *variable) bool { return v.IsNumeric() && !v.IsVector() }) {
		_, err := unusable[0].Read()
		return fmt.Errorf("%w. The file holds %s", err, file)
	}
	remedy := "set data.variable to the matrix of features"
	if o.Label == (Column{}) && o.LabelsFile == "" {
		remedy += ", and data.label to the vector of labels"
	}
	return fmt.Errorf("it holds %s; %s", file, remedy)
}

func unclearLabels(file *arrayfile.File, matrix *variable, candidates []*variable) error {
	rows, _ := matrix.Dims()
	if v := candidates[0]; len(candidates) == 1 && v.IsVector() && !labelsRows(v, matrix) {
		remedy := "set data.label to a vector of that length, or to the number of a column"
		if mayLabel(v, matrix) {
			remedy = "if each of its columns is a sample, save it transposed, and otherwise " + remedy
		}
		return fmt.Errorf("%s has %d rows, which %s cannot label; %s. The file holds %s", quote(matrix.Name), rows, quote(v.Name), remedy, file)
	}
	return fmt.Errorf("it holds %s; set data.label to the vector that labels %s, or to the number of one of its columns", file, quote(matrix.Name))
}

func keep(variables []*variable, test func(*variable) bool) []*variable {
	return slices.DeleteFunc(slices.Clone(variables), func(v *variable) bool { return !test(v) })
}
