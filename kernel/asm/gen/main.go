// Command gen writes the kernels' assembly, their declarations and their
// tables into the folder above. Run it from its own folder.
package main

import (
	"bytes"
	"fmt"
	"go/format"
	"log"
	"os"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

const constraint = "amd64 && !purego"

// isa is all that differs between the instruction sets.
type isa struct {
	name      string
	lanes     int
	registers int // beyond 16, the assembler would emit AVX-512 encodings
}

func (i isa) avx512() bool { return i.lanes == 8 }

func main() {
	abi, err := loadABI("../../../internal/abi/abi.go")
	if err != nil {
		log.Fatal(err)
	}
	for _, target := range []isa{{"AVX2", 4, 16}, {"AVX512", 8, 32}} {
		if err := generate(target, abi); err != nil {
			log.Fatalf("%s: %v", target.name, err)
		}
	}
}

func generate(target isa, abi *abi) error {
	e := &emitter{Context: build.NewContext(), isa: target, abi: abi, constants: map[uint64]int{}}
	e.ConstraintExpr("amd64,!purego")

	var table bytes.Buffer
	fmt.Fprintf(&table, "// %s holds the kernels for that instruction set.\nvar %[1]s = abi.KernelTable{\n", target.name)
	for _, entry := range append(e.primitives(), e.stepTable()) {
		fmt.Fprintln(&table, entry+",")
	}
	fmt.Fprintln(&table, "}")
	e.emitConstants()

	file, err := e.Result()
	if err != nil {
		return err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return err
	}
	config := printer.Config{Name: "kernel/asm/gen"}
	assembly, err := printer.NewGoAsm(config).Print(file)
	if err != nil {
		return err
	}
	source, err := format.Source(fmt.Appendf(nil,
		"// %s\n\n//go:build %s\n\npackage asm\n\nimport \"github.com/apdperf/apdperf/internal/abi\"\n\n%s%s",
		config.GeneratedWarning(), constraint, table.Bytes(), e.declarations.Bytes()))
	if err != nil {
		return err
	}
	stem := "../" + strings.ToLower(target.name) + "_amd64"
	if err := os.WriteFile(stem+".s", assembly, 0o644); err != nil {
		return err
	}
	return os.WriteFile(stem+".go", source, 0o644)
}
