package main

import (
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
)

// abi gives the constants and field offsets of package internal/abi, which a
// separate module cannot import.
type abi struct {
	pkg   *types.Package
	sizes types.Sizes
}

func loadABI(path string) (*abi, error) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, nil, 0)
	if err != nil {
		return nil, err
	}
	pkg, err := new(types.Config).Check("abi", files, []*ast.File{file}, nil)
	return &abi{pkg, types.SizesFor("gc", "amd64")}, err
}

func (a *abi) constant(name string) int {
	value, _ := constant.Int64Val(a.pkg.Scope().Lookup(name).(*types.Const).Val())
	return int(value)
}

// offset locates a path such as "Graph.From" within the named struct.
func (a *abi) offset(name, path string) int {
	t, total := a.pkg.Scope().Lookup(name).Type(), 0
	for part := range strings.SplitSeq(path, ".") {
		field, index, _ := types.LookupFieldOrMethod(t, false, a.pkg, part)
		if field == nil {
			panic("abi." + name + " has no field " + path)
		}
		var fields []*types.Var
		for f := range t.Underlying().(*types.Struct).Fields() {
			fields = append(fields, f)
		}
		total += int(a.sizes.Offsetsof(fields)[index[0]])
		t = field.Type()
	}
	return total
}
