package topology

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	// networkXHeader is how write_adjlist and write_multiline_adjlist start a file.
	networkXHeader = regexp.MustCompile(`^\s*#.*\s+# GMT \w{3} \w{3} .*\s+#`)
	// startsMultiline looks for a node and its degree, and then a neighbour with a dictionary.
	startsMultiline = matches(`^([^\n{]+[ \t]0\s+)*[^\n{]+[ \t][1-9]\d*[ \t]*\n\s*(\([^()\n]*\)|[^\s{]+)[ \t]+\{`)
	// scenarioKey is needed since "model: phold" above "phold:" could be two rows.
	scenarioKey = matches(`^(topology|edition|model|traffic):`)
	tuple       = regexp.MustCompile(`\([^()]*\)|\S+`)
)

// neighbourWords splits a row such as "a b c", "a: b, c" or "(0, 0) (0, 1)".
func neighbourWords(row string) []string {
	row, _, _ = strings.Cut(row, " #")
	row, _, _ = strings.Cut(row, "\t#")
	if strings.HasPrefix(row, "(") {
		words := tuple.FindAllString(row, -1)
		for i := range words {
			words[i] = strings.ReplaceAll(words[i], " ", "")
		}
		return words
	}
	if head, rest, ok := strings.Cut(row+" ", ": "); ok && !strings.ContainsAny(strings.TrimSpace(head), " \t") {
		row = head + " " + rest
	} else if strings.Contains(row, "\t") && !startsWithNumber(row) { // names such as New York
		return slices.DeleteFunc(strings.Split(row, "\t"), func(word string) bool { return strings.TrimSpace(word) == "" })
	}
	return strings.FieldsFunc(row, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' })
}

// neighbourSurvey is what tells an adjacency list from a list of edges with values.
type neighbourSurvey struct {
	rows   map[string][]string // by their first word; nil if the text can't be an adjacency list
	widths map[int]bool
	cut    bool // there are more rows
}

// surveyNeighbours gives up at a node's second row, and at a word that could only be a value.
func surveyNeighbours(head string) neighbourSurvey {
	s := neighbourSurvey{map[string][]string{}, map[int]bool{}, len(head) == sniffBytes}
	if s.cut {
		head = head[:strings.LastIndex(head, "\n")+1]
	}
	for line := range strings.Lines(head) {
		line = strings.TrimSpace(line)
		words := neighbourWords(line)
		if len(words) == 0 || line[0] == '#' || line[0] == '%' {
			continue
		}
		isValue := func(word string) bool {
			return startsWithNumber(word) != startsWithNumber(words[0]) || startsWithNumber(word) && isWhole(word) != isWhole(words[0])
		}
		if _, twice := s.rows[words[0]]; twice || scenarioKey(line) || strings.Contains(line, "{") || len(words) > 2 && slices.ContainsFunc(words[2:], isValue) {
			return neighbourSurvey{}
		}
		s.rows[words[0]], s.widths[len(words)] = words[1:], true
	}
	return s
}

// couldBeList asks for rows of several lengths, and for a neighbour that has a row, which prose seldom has.
func (s neighbourSurvey) couldBeList() bool {
	for _, neighbours := range s.rows {
		if len(s.widths) > 1 && slices.ContainsFunc(neighbours, func(n string) bool { return s.rows[n] != nil }) {
			return true
		}
	}
	return false
}

// startsAdjacencyList asks that each node have one row. If all rows are equally long, each link must also be in two.
func startsAdjacencyList(head string) bool {
	if startsMultiline(head) {
		return true
	}
	s := surveyNeighbours(head)
	if s.cut {
		return len(s.widths) > 2 && s.couldBeList()
	}
	arcs := map[[2]string]bool{}
	for node, neighbours := range s.rows {
		for _, neighbour := range neighbours {
			if s.rows[neighbour] == nil {
				return false
			}
			arcs[[2]string{node, neighbour}] = true
		}
	}
	for arc := range arcs {
		if len(s.widths) == 1 && (s.widths[2] || arc[0] == arc[1] || !arcs[[2]string{arc[1], arc[0]}]) {
			return false
		}
	}
	return len(arcs) > 0
}

// readAdjacencyList reads rows of a node and its neighbours. A link may be listed at one end or at both.
func readAdjacencyList(d *Draft, text string) error {
	if startsMultiline(headOf(text)) {
		return readMultilineAdjacency(d, text)
	}
	r := &rows{Draft: d, rest: text}
	for r.next() {
		words := neighbourWords(r.row)
		if len(words) == 0 || r.row[0] == '%' {
			continue
		}
		node := d.Node(words[0])
		for _, word := range words[1:] {
			d.addArc(d.Edge(node, d.Node(word)))
		}
		r.check(CheckSize(len(d.ids.names), len(d.network.Links)))
	}
	d.notePairs()
	return r.err
}

// readMultilineAdjacency reads a node and its degree, and then a row for each neighbour.
func readMultilineAdjacency(d *Draft, text string) error {
	l := &edgeList{rows: rows{Draft: d, rest: text}}
	d.lenient = true
	for l.next() {
		if l.words = neighbourWords(l.row); len(l.words) != 2 {
			l.failf("%.60q should be a node and its number of neighbours: check the number above it", l.row)
			break
		}
		node := d.Node(l.words[0])
		for i, degree := 0, l.count(l.words[1]); l.promised(i, degree, "neighbours", "NODE"); i++ {
			var name string
			name, l.dictionary, _ = strings.Cut(l.row, "{")
			words := neighbourWords(strings.TrimSpace(name))
			if len(words) != 1 {
				l.failf("%.60q should be a neighbour and its dictionary: check the number of neighbours above it", l.row)
				break
			}
			l.words = []string{"", words[0]}
			l.addRow(node, d.Node(words[0]), true)
		}
	}
	d.notePairs()
	return l.err
}
