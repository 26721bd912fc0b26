package topology

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/table"
)

// format is a kind of topology file that is not a table.
type format struct {
	name string
	word string // as [Options.Format] spells it
	// starts is given the beginning of a file, after blank lines and comments.
	starts func(head string) bool
	// extensions decide only if no format's start matches, so that a damaged file gets its own errors.
	extensions []string
	read       func(d *Draft, text string) error
	shape      shape
}

func matches(pattern string) func(string) bool { return regexp.MustCompile(pattern).MatchString }

var formats = []format{
	{"SNDlib XML", "sndlib-xml", matches(`^(?s)(<[?!].*?>\s*)*<network[\s>].*<networkStructure`), nil, readSNDlibXML, xmlShape},
	{"GraphML", "graphml", matches(`^<[?!a-zA-Z]`), []string{".graphml"}, readGraphML, xmlShape},
	{"node-link JSON", "node-link", startsNodeLink, []string{".cyjs"}, readNodeLink, jsonShape},
	{"Graphviz DOT", "dot", startsDOT, []string{".dot", ".gv"}, readDOT, dotShape},
	{"Netbench", "netbench", matches(`^(\|[VE]\| *=|(ToRs|Servers|Switches) *= *(set|incl_range)\(|START PARAMS\s)`), nil, readNetbench, rowShape},
	{"ndnSIM", "ndnsim", matches(`^router[ \t]*(#.*)?\n`), nil, readNdnSIM, rowShape},
	{"Pajek", "pajek", startsPajek, nil, readPajek, neighbourShape},
	{"Matrix Market", "matrix-market", matches(`^(?i)%%?MatrixMarket`), []string{".mtx"}, readMatrixMarket, rowShape},
	{"GT-ITM", "gt-itm", matches(`^(?i)GRAPH\s*\(`), []string{".alt"}, readGTITM, rowShape},
	{"GML", "gml", matches(`^(?i)(\w+\s+("[^"]*"|[\d.]+)\s+(#.*\s+)*)*graph\s*\[`), []string{".gml"}, readGML, gmlShape},
	{"BRITE", "brite", matches(`^(?i)Topology:\s*\(`), []string{".brite"}, readBRITE, rowShape},
	{"SNDlib native", "sndlib", matches(`^(?i)(\?SNDlib|(META|NODES)\s*\()`), nil, readSNDlib, rowShape},
	{"htsim's fat-tree", "htsim", startsHtsim, []string{".topo"}, readHtsim, rowShape},
	{"REPETITA", "repetita", matches(`^(?i)NODES[ \t]+\d+\s+(#.*\s+)*label\s`), nil, readREPETITA, rowShape},
	{"Rocketfuel map", "rocketfuel-map", matches(`^-?\d+[ \t]+[@=]`), []string{".cch"}, readRocketfuelMap, neighbourShape},
	{"CAIDA AS relationships", "caida", matches(`^\d+ *\| *\d+ *\|`), nil, readCAIDA, rowShape},
	{"an adjacency list", adjacencyWord, startsAdjacencyList, nil, readAdjacencyList, neighbourShape},
	{"Inet", "inet", startsInet, nil, readInet, rowShape},
	{"HPCC", "hpcc", startsHPCC, nil, readHPCC, rowShape},
	{"Rocketfuel latencies", "rocketfuel-latencies", startsRocketfuelLatencies, []string{".intra"}, readRocketfuelLatencies, rowShape},
	{"a list of edges", "edge-list", startsEdgeList, []string{".edgelist", ".edges"}, readEdgeList, rowShape},
}

const (
	tableWord     = "table"
	adjacencyWord = "adjacency-list"
)

// signed are the formats whose start is unmistakable, but whose remarks or rows may pass for a table's header.
var signed = []string{"dot", "netbench", "ndnsim", "pajek", "matrix-market"}

// formatOf returns nil for a table.
func formatOf(word string) *format {
	if i := slices.IndexFunc(formats, func(f format) bool { return f.word == word }); i >= 0 {
		return &formats[i]
	}
	return nil
}

// FormatWords lists the values of [Options.Format].
func FormatWords() []string {
	words := []string{tableWord}
	for _, f := range formats {
		words = append(words, f.word)
	}
	return words
}

// linkPerLine are the formats in which a few bytes make a link, so that a file of modest size can fill memory.
// The reader of edge lists checks that itself.
var linkPerLine = []string{"caida", "hpcc", "inet", "rocketfuel-latencies", "netbench", "ndnsim", "pajek", "matrix-market"}

// sniffBytes is how much of a file, below its first comments, decides its format.
const sniffBytes = 1 << 20

func headOf(text string) string {
	head := strings.TrimSpace(text)
	for strings.HasPrefix(head, "#") {
		_, head, _ = strings.Cut(head, "\n")
		head = strings.TrimSpace(head)
	}
	return head[:min(len(head), sniffBytes)]
}

// recognize returns a file's format. For a table it returns nil and true.
func recognize(name, text string) (*format, bool) {
	head := headOf(text)
	if !strings.HasPrefix(text, "<?xml") && !startsNodeLink(head) && isLinksTable(text) {
		return nil, true
	}
	if foreignAdvice(text) != "" {
		return nil, false
	}
	extension := strings.ToLower(filepath.Ext(Uncompressed(name)))
	if extension == ".adjlist" || networkXHeader.MatchString(text[:min(len(text), table.MaxRowBytes)]) {
		return formatOf(adjacencyWord), true
	}
	i := slices.IndexFunc(formats, func(f format) bool { return f.starts(head) })
	if i < 0 {
		i = slices.IndexFunc(formats, func(f format) bool { return slices.Contains(f.extensions, extension) })
	}
	if i < 0 {
		return nil, extension == ".csv" || extension == ".tsv"
	}
	return &formats[i], true
}

// Uncompressed returns a file's name without the ending that gzip or bzip2 gave it.
func Uncompressed(name string) string {
	if extension := filepath.Ext(name); strings.EqualFold(extension, ".gz") || strings.EqualFold(extension, ".bz2") {
		return strings.TrimSuffix(name, extension)
	}
	return name
}

// Recognizes reports whether a file is meant as a topology, even one that [Parse] can only name.
func Recognizes(name, text string) bool {
	_, ok := recognize(name, text)
	return ok || foreignAdvice(text) != "" || surveyNeighbours(headOf(text)).couldBeList()
}

// IsNodeLink tells a graph in JSON from a scenario in JSON.
func IsNodeLink(text string) bool { return startsNodeLink(headOf(text)) }

// Formats lists the kinds of file that [Parse] reads.
func Formats() string {
	names := []string{"a table with the header from,to,bandwidth,delay,queue"}
	for _, f := range formats {
		names = append(names, f.name)
	}
	return strings.Join(names, "; ")
}

// Parse reads a topology in any format, which it tells from the text. Errors call the text name.
func Parse(name, text string, options Options) (*Network, error) {
	d := NewDraft(name, options)
	f, ok := formatOf(options.Format), options.Format != ""
	if !ok {
		f, ok = recognize(name, text)
	}
	unsure := options.Format == "" && (!ok || f != nil && slices.Contains([]string{"inet", "rocketfuel-latencies", "edge-list"}, f.word))
	switch {
	case strings.TrimSpace(text) == "":
		return nil, fmt.Errorf("%s:1: the file is empty: check that it was saved or copied whole", name)
	case !ok && foreignAdvice(text) != "":
		return nil, fmt.Errorf("%s:1: the file looks like %s", name, foreignAdvice(text))
	case unsure && surveyNeighbours(headOf(text)).couldBeList():
		return nil, fmt.Errorf("%s:1: the rows differ in length, so the file looks like an adjacency list: set topology.format=adjacency-list "+
			"if each row has a node and its neighbours, or edge-list if it has two nodes and their link's values", name)
	case f == nil && options.Format == "" && !isLinksTable(text) && partedByCommas(text):
		return nil, fmt.Errorf("%s:1: there is no header with the columns from and to: start the file with the line from,to,bandwidth,delay,queue, "+
			"or set topology.format=edge-list if its first row is a link", name)
	case !ok:
		return nil, fmt.Errorf("%s:1: the file is in no known format: use one of these: %s", name, Formats())
	case f == nil:
		network, err := parseTable(d, text)
		for _, word := range signed {
			if f := formatOf(word); err != nil && options.Format == "" && f.starts(headOf(text)) {
				return f.parse(NewDraft(name, options), text)
			}
		}
		return network, err
	}
	return f.parse(d, text)
}

func (f *format) parse(d *Draft, text string) (*Network, error) {
	if slices.Contains(linkPerLine, f.word) {
		if err := table.CheckRows(d.name, text, "links", 2*MaxLinks, bytesPerLink/2); err != nil { // a file may list both directions
			return nil, err
		}
	}
	if err := d.checkRoom(f.shape, text); err != nil {
		return nil, fmt.Errorf("%w (read as %s)", err, f.name)
	}
	d.notef("read as %s", f.name)
	d.hasParallelLinks = true
	if err := f.read(d, text); err != nil {
		if d.options.Format == "" && (f.word == "inet" || f.word == "rocketfuel-latencies") {
			return nil, fmt.Errorf("%w (read as %s; for a plain list of edges, set topology.format=edge-list)", err, f.name)
		}
		return nil, fmt.Errorf("%w (read as %s)", err, f.name)
	}
	return d.Finish()
}

func (d *Draft) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", d.name, line, fmt.Errorf(format, args...))
}
