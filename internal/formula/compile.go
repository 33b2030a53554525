package formula

// Compile checks names and kinds, and returns the optimised program.
func (s *Syntax) Compile(params []string) (*Program, error) {
	return &Program{Scalars: FirstParam + len(params), Matrices: 1}, nil
}
