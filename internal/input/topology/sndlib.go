package topology

import (
	"cmp"
	"encoding/xml"
	"math"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// sndlib is a network of SNDlib, from either of its two forms. Its costs are left out, and package traffic reads its demands.
type sndlib struct {
	graph
	unit    string // of capacities
	planned int    // links with no capacity installed
	pixels  bool
}

var sndlibUnits = map[string]string{"BITSPERSEC": "bps", "BITPERSEC": "bps", "KBITPERSEC": "kbps", "MBITPERSEC": "Mbps", "GBITPERSEC": "Gbps"}

// SNDlibUnit returns the usual spelling of a file's unit, or nothing if it is not a rate.
func SNDlibUnit(word string) string { return sndlibUnits[strings.ToUpper(word)] }

func (s *sndlib) addNode(line int, id, x, y string) {
	e := element{line: line}
	e.add(keyID, id, line)
	e.add("longitude", x, line)
	e.add("latitude", y, line)
	s.nodes = memory.Append(s.nodes, e)
}

// addLink takes the capacity that is installed, or else that of the first module on offer.
func (s *sndlib) addLink(line int, source, target, installed, module string) {
	e := element{line: line}
	e.add(keySource, source, line)
	e.add(keyTarget, target, line)
	if strings.Trim(installed, "0. \t\n") == "" {
		if installed = module; module != "" {
			s.planned++
		}
	}
	e.add("bandwidth", installed, line)
	s.edges = memory.Append(s.edges, e)
}

func (s *sndlib) finish(d *Draft) error {
	if s.edges == nil {
		return d.errorf(1, "there are no links, as in a file of demands, a model or a solution: name the network's own file")
	}
	d.lenient, d.bareUnits[settingBandwidth] = true, cmp.Or(d.bareUnits[settingBandwidth], SNDlibUnit(s.unit))
	if s.planned > 0 && d.bareUnits[settingBandwidth] != "" {
		d.notef("links with no capacity installed, which get that of their first module: %d", s.planned)
	}
	// The native form does not say what its coordinates are, and no map has only whole degrees.
	whole := true
	for _, node := range s.nodes {
		for _, key := range []string{"longitude", "latitude"} {
			degrees, _ := strconv.ParseFloat(node.text(key), 64)
			whole = whole && degrees == math.Trunc(degrees)
		}
	}
	if s.nodes != nil && s.nodes[0].text("latitude") != "" && (s.pixels || whole) {
		s.planar = "they are pixels or whole numbers"
	}
	// Only the model, which is another file, says that links are directed. Then each has its opposite.
	balance := map[[2]string]int{}
	for _, e := range s.edges {
		from, to := e.text(keySource), e.text(keyTarget)
		balance[[2]string{min(from, to), max(from, to)}] += strings.Compare(from, to)
	}
	directed := true
	for _, excess := range balance {
		directed = directed && excess == 0
	}
	if directed {
		d.notef("each of the %d links has an opposite, so each pair is taken as one duplex link", len(s.edges))
		for i := range s.edges {
			s.edges[i].add(keyDirected, "true", 1)
		}
	}
	return s.fill(d)
}

var spacedBrackets = strings.NewReplacer("(", " ( ", ")", " ) ")

// readSNDlib reads the native form: sections such as NODES ( ... ), with an item in each row.
func readSNDlib(d *Draft, text string) error {
	r, s := &rows{Draft: d, rest: text}, &sndlib{}
	section, depth := "", 0
	for r.next() {
		row, _, _ := strings.Cut(r.row, "#")
		r.words = strings.Fields(spacedBrackets.Replace(row))
		switch words := r.words; {
		case depth == 0 && row[0] == '?':
		case depth == 0 && (len(words) < 2 || words[1] != "("):
			r.failf("%.60q is in no section: start one as in NODES (", r.row)
		case depth == 0:
			section, depth = strings.ToUpper(words[0]), strings.Count(row, "(")-strings.Count(row, ")")
			if depth < 0 || (section == "NODES" || section == "LINKS") && len(words) > 3-depth {
				r.failf("%.60q should only open its section: give each item a row of its own", r.row)
			}
		case depth == 1 && words[0] == ")":
			depth = 0
		case section == "META":
			if strings.HasPrefix(strings.ToLower(row), "unit") {
				s.unit = strings.Trim(row[len("unit"):], " \t=")
			}
		case section == "NODES" && len(words) == 1, section == "NODES" && len(words) == 3 && words[2] == ")":
			s.addNode(r.line, words[0], "", "")
		case section == "NODES" && len(words) == 5 && words[1] == "(" && words[4] == ")":
			s.addNode(r.line, words[0], words[2], words[3])
		case section == "NODES":
			r.failf("%.60q is not a node: write ID ( X Y ), and close the section with )", r.row)
		case section == "LINKS" && len(words) >= 5 && words[1] == "(" && words[4] == ")":
			words = append(words, make([]string, 6)...)
			s.addLink(r.line, words[2], words[3], words[5], strings.Trim(words[10], ")"))
		case section == "LINKS":
			r.failf("%.60q is not a link: write ID ( SOURCE TARGET ) CAPACITY COST COST COST ( MODULES ), and close the section with )", r.row)
		default:
			depth = max(0, depth+strings.Count(row, "(")-strings.Count(row, ")"))
		}
	}
	if depth > 0 {
		r.failf("the section %.60q is never closed: check that the file is whole", section)
	}
	if r.err != nil {
		return r.err
	}
	return s.finish(d)
}

func readSNDlibXML(d *Draft, text string) error {
	r, s := newXMLReader(d, text), &sndlib{}
	var item map[string]string // the texts inside the open node or link, the first of each path
	var read func(path string, depth int) func(xml.StartElement) error
	read = func(path string, depth int) func(xml.StartElement) error {
		return func(start xml.StartElement) error {
			name, line := path+"/"+start.Name.Local, r.line()
			if name == "networkStructure/nodes" {
				s.pixels = xmlAttribute(start, "coordinatesType") == "pixel"
			}
			if name == "nodes/node" || name == "links/link" {
				item = map[string]string{}
			}
			text, err := r.children(depth, read(start.Name.Local, depth+1))
			switch text = strings.TrimSpace(text); name {
			case "meta/unit":
				s.unit = text
			case "nodes/node":
				s.addNode(line, xmlAttribute(start, "id"), item["coordinates/x"], item["coordinates/y"])
			case "links/link":
				s.addLink(line, item["link/source"], item["link/target"], item["preInstalledModule/capacity"], item["addModule/capacity"])
			default:
				if item != nil && item[name] == "" {
					item[name] = text
				}
			}
			return err
		}
	}
	if _, err := r.children(0, read("", 1)); err != nil {
		return err
	}
	return s.finish(d)
}
