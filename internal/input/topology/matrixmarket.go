package topology

import "strings"

// readMatrixMarket reads a sparse adjacency matrix, whose rows and columns count from 1.
// A symmetric one has each link once, and a general one may have it from both ends.
func readMatrixMarket(d *Draft, text string) error {
	r := &rows{Draft: d, rest: text}
	d.lenient = true
	next := func() bool {
		for r.next() {
			if r.row[0] != '%' {
				return true
			}
			if banner := strings.ToLower(r.row); strings.Contains(banner, "matrixmarket matrix array") {
				r.failf("the matrix is dense: save it as a sparse one, in the form \"coordinate\"")
			}
		}
		return false
	}
	if !next() || !r.has("ROWS COLUMNS ENTRIES") {
		return r.err
	}
	nodes, entries := r.count(r.words[0]), r.count(r.words[2])
	if r.count(r.words[1]) != nodes {
		r.failf("%.60q are not the sizes of a square matrix: give it a row and a column for each node", r.row)
	}
	r.declareNumbered(nodes, 1)
	count := 0
	for ; next() && r.has("ROW COLUMN"); count++ {
		e := element{line: r.line}
		if len(r.words) > 2 {
			r.addWeight(&e, r.words[2])
		}
		r.addElement(r.declared(r.words[0]), r.declared(r.words[1]), &e, true)
	}
	if count != entries {
		r.failf("the header counts %d entries, but %d follow: correct it, or check that the file is whole", entries, count)
	}
	d.notePairs()
	return r.err
}
