package topology

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// maxEdgeValues is how many values may follow an edge's ends. A longer row is a node's neighbours.
const maxEdgeValues = 3

// edgeList reads rows of two names, as SNAP, KONECT and NetworkX write them. Values may follow the names.
type edgeList struct {
	rows
	graph
	dictionary string   // what follows the row's words, if it is in braces
	headings   []string // of the values
	// commas lets them part names too. Only a setting or an extension asks for that, since a table's header would pass for an edge.
	commas bool
}

var (
	numbersWithCommas = regexp.MustCompile(`^"?\d+"? *[,;] *"?\d+"? *([,;]|$)`)
	namesWithCommas   = regexp.MustCompile(`^[^\s,;(]+ *[,;] *[^\s,;]+ *([,;]|$)`)
	edgeEnd           = regexp.MustCompile(`^[\pL\pN_(]([^=:]*[^\s:,;=]|\S*[^\s:,;=])?$`)
	dictionaryItem    = regexp.MustCompile(`['"]([^'"]+)['"]\s*:\s*(?:'([^']*)'|"([^"]*)"|np\.\w+\(([^)]*)\)|([^,}]*))`)
	tupleEnds         = regexp.MustCompile(`^(\([^()]*\))\s+(\([^()]*\))(.*)`)
)

// nextEdge moves to the next row that is no remark.
func (l *edgeList) nextEdge() bool {
	for l.next() {
		if l.row[0] == '%' || strings.Trim(l.row, ",;") == "" {
			continue
		}
		row, _, _ := strings.Cut(l.row, " #")
		row, _, _ = strings.Cut(row, "\t#")
		row, l.dictionary, _ = strings.Cut(row, "{")
		switch {
		case strings.ContainsAny(row, ",;") && (numbersWithCommas.MatchString(row) || l.commas):
			l.words = splitCells(row)
		case strings.HasPrefix(row, "(") && tupleEnds.MatchString(row):
			match := tupleEnds.FindStringSubmatch(row)
			l.words = append([]string{strings.ReplaceAll(match[1], " ", ""), strings.ReplaceAll(match[2], " ", "")}, strings.Fields(match[3])...)
		case strings.Contains(row, "\t") && strings.Contains(row, " ") && !isWhole(l.words[0]):
			l.words = strings.FieldsFunc(strings.TrimSpace(row), func(r rune) bool { return r == '\t' }) // names such as New York
		case len(row) < len(l.row):
			l.words = strings.Fields(row)
		}
		return true
	}
	return false
}

func splitCells(row string) []string {
	separator := row[strings.IndexAny(row, ",;"):][:1]
	cells := strings.Split(strings.TrimRight(row, separator+" "), separator)
	for i := range cells {
		cells[i] = strings.Trim(cells[i], `" `)
	}
	return cells
}

func isWhole(word string) bool { return word != "" && strings.Trim(word, "0123456789") == "" }

func startsWithNumber(word string) bool {
	word = strings.TrimLeft(word, "+-.")
	return word != "" && isWhole(word[:1])
}

func (l *edgeList) hasNumberedEnds() bool {
	return len(l.words) >= 2 && isWhole(l.words[0]) && isWhole(l.words[1])
}

func (l *edgeList) isHeader() bool {
	return len(l.words) >= 2 && FromColumn.Means(l.words[0]) && ToColumn.Means(l.words[1])
}

// startsEdgeList asks for more of names than of numbers, since any two words could be names.
func startsEdgeList(head string) bool {
	const enough = 20
	l := &edgeList{rows: rows{rest: head}}
	count := 0
	for ; count < enough && l.nextEdge(); count++ {
		if count == 0 && (l.hasNumberedEnds() || l.isHeader()) {
			return true
		}
		if len(l.words) < 2 || !edgeEnd.MatchString(l.words[0]) || !edgeEnd.MatchString(l.words[1]) || len(l.words) > 2 && !startsWithNumber(l.words[2]) {
			return false
		}
	}
	return count > 1 || l.dictionary != ""
}

// partedByCommas reports whether the first row is two names and perhaps values, with commas or semicolons between them.
func partedByCommas(text string) bool {
	l := &edgeList{rows: rows{rest: headOf(text)}, commas: true}
	if !l.nextEdge() || len(l.words) < 2 || !namesWithCommas.MatchString(l.row) {
		return false
	}
	return len(l.words) == 2 || startsWithNumber(l.words[2])
}

func readEdgeList(d *Draft, text string) error {
	l := &edgeList{rows: rows{Draft: d, rest: text}, commas: partedByCommas(text) && (d.options.Format != "" || !startsEdgeList(headOf(text)))}
	d.lenient = true
	if err := table.CheckRows(d.name, text, "links", 2*MaxLinks, elementBytes); err != nil { // two rows may be one link
		return err
	}
	l.readHeader()
	for l.nextEdge() && l.has("FROM TO") {
		l.refuseTotals()
		l.addRow(d.Node(l.words[0]), d.Node(l.words[1]), true) // lists often have each link from both ends, and do not say so
	}
	d.notePairs()
	return l.err
}

// addRow adds a link, or one direction of it, with the values that follow the row's two names.
func (l *edgeList) addRow(from, to uint32, directed bool) {
	e := element{line: l.line}
	l.readValues(&e)
	l.addElement(from, to, &e, directed)
}

func (r *rows) addElement(from, to uint32, e *element, directed bool) {
	if e.add(keyDirected, strconv.FormatBool(directed), r.line); r.err == nil {
		r.err = r.addEdgeBetween(from, to, e)
	}
}

func (d *Draft) notePairs() {
	if d.paired > 0 {
		d.notef("pairs of opposite rows, each taken as one link: %d", d.paired)
	}
}

// readHeader passes over a first row that is no edge, and refuses one that may or may not be.
func (l *edgeList) readHeader() {
	below := *l
	if !below.nextEdge() || len(below.words) < 2 {
		return
	}
	first, afterFirst := below.words, below.rows
	if below.isHeader() {
		l.rows, l.headings = afterFirst, first[2:]
		return
	}
	if l.options.Format != "" {
		return
	}
	count, highest, width, numbered := 0, 0, len(first), true
	for ; numbered && below.nextEdge(); count++ {
		if numbered = below.hasNumberedEnds(); numbered {
			from, _ := strconv.Atoi(below.words[0])
			to, _ := strconv.Atoi(below.words[1])
			highest, width = max(highest, from, to), len(below.words)
		}
	}
	nodes, _ := strconv.Atoi(first[0])
	counts := len(first) == 2 && first[1] == strconv.Itoa(count) && (nodes == highest || nodes == highest+1)
	const doubt = "put # before it, or set topology.format=edge-list if it is a link"
	switch line := afterFirst.line; {
	case !numbered || count == 0:
	case counts && width > 2:
		l.rows = afterFirst
		l.notef("line %d is taken as the counts of nodes and links", line)
	case counts && count > 1:
		l.err = l.errorf(line, "%.60q may be the counts of nodes and links: %s", afterFirst.row, doubt)
	case !isWhole(first[0]) && !isWhole(first[1]):
		l.err = l.errorf(line, "%.60q may be a header, since all other nodes are numbers: %s", afterFirst.row, doubt)
	case count+1 == len(first) && width == len(first) && width > 2 && first[0] == "0" && highest <= 1:
		l.err = l.errorf(line, "the file looks like an adjacency matrix: write a row for each link, or set topology.format=edge-list if it has them")
	}
}

// readValues tells each value's meaning from its heading or its unit. The first bare number is the weight.
func (l *edgeList) readValues(e *element) {
	values := l.words[2:]
	if l.headings == nil {
		values = joinUnits(values)
	}
	if len(values) > max(maxEdgeValues, len(l.headings)) {
		l.failf("%.60q is too long for FROM TO and %d values: if it lists a node's neighbours, set topology.format=adjacency-list", l.row, maxEdgeValues)
		return
	}
	for i, value := range values {
		key := "column " + strconv.Itoa(i+3)
		switch _, err := strconv.ParseFloat(value, 64); {
		case i < len(l.headings):
			key = l.headings[i]
		case err == nil && i == 0:
			key = keyWeight
		case err == nil, value == "":
		case hasUnit(value, units.Rate):
			key = "bandwidth"
		case hasUnit(value, units.Time):
			key = "delay"
		default:
			l.failf("%.60q is no number, bandwidth or delay: correct it, and write no space in a node's name", value)
		}
		e.put(l.meaning(key), value, l.line)
	}
	if l.dictionary == "" {
		return
	}
	if !strings.Contains(l.dictionary, "}") {
		l.failf("%.60q has no closing brace: check that the row is whole", l.row)
	}
	for _, item := range dictionaryItem.FindAllStringSubmatch(l.dictionary, maxAttributes) {
		e.put(l.meaning(item[1]), strings.Join(item[2:], ""), l.line)
	}
}

// joinUnits makes one value of "10 Mbps".
func joinUnits(words []string) (values []string) {
	for i, word := range words {
		if i > 0 && word != "" && !startsWithNumber(word) && len(values) <= maxEdgeValues && startsWithNumber(words[i-1]) {
			values[len(values)-1] += " " + word
		} else {
			values = append(values, word)
		}
	}
	return values
}

func hasUnit(value string, kind units.Kind) bool {
	_, err := kind.Parse("1" + strings.TrimLeft(value, "0123456789.,eE+-"))
	return err == nil && startsWithNumber(value)
}
