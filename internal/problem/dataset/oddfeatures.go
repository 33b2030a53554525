package dataset

import "strings"

// noteOddFeatures points out features that are probably not meant as such.
func (g *grid) noteOddFeatures(features []int, o Options) {
	var constant, ids, codes []int
	for k, j := range features {
		first := g.at(0, j)
		if g.rows() > 1 && g.all(j, func(x float64) bool { return x == first }) {
			constant = append(constant, j)
		} else if k == 0 && g.isLeadingID(j) || k > 0 && g.looksLikeID(j, false) {
			ids = append(ids, j)
		} else if g.nominal[j] && g.distinct(j, 3) == 3 {
			codes = append(codes, j)
		}
	}
	if len(ids) > 0 {
		g.warn("%s looks like an id but is used as a feature; leave it out with %s", g.titles(ids), extendedList("data.drop", o.Drop, ids))
	}
	if len(codes) > 0 {
		g.add("declared as nominal, but used as numbers: %s; %s makes a feature of each value", g.titles(codes), extendedList("data.categorical", o.Categorical, codes))
	}
	if len(constant) > 0 {
		g.add("constant: %s", g.titles(constant))
	}
}

// isLeadingID is looksLikeID for the first column, which takes a pass over it.
// So the answer is kept until rows are removed.
func (g *grid) isLeadingID(j int) bool {
	key := [2]int{j, g.rows()}
	isID, known := g.leadingIDs[key]
	if !known {
		isID = g.looksLikeID(j, true)
		g.leadingIDs = map[[2]int]bool{key: isID}
	}
	return isID
}

// looksLikeID goes by the name, by counting up, or by a leading column of
// whole numbers that hardly repeat.
func (g *grid) looksLikeID(j int, leading bool) bool {
	if g.isNamedID(j) {
		return true
	}
	if g.rows() < 5 || !isInteger(g.at(0, j)) {
		return false
	}
	next := g.at(0, j) - 1
	if g.all(j, func(x float64) bool { next++; return x == next }) {
		return true
	}
	most := min(g.rows()*4/5, 100_000)
	return leading && g.rows() >= 20 && g.all(j, isInteger) && g.distinct(j, most) == most
}

func (g *grid) isNamedID(j int) bool {
	if g.names == nil {
		return false
	}
	lower := strings.ToLower(g.names[j])
	return lower == "id" || lower == "index" || strings.HasSuffix(lower, "_id") || strings.HasSuffix(lower, " id") || strings.HasSuffix(g.names[j], "Id")
}
