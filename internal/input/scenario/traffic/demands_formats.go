package traffic

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// demandFormats are tried in order, on a file without its first remarks. The last takes any file.
var demandFormats = []struct {
	name  string
	start *regexp.Regexp
	read  func(r *matrixReader, text string) error
}{
	{"SNDlib XML", regexp.MustCompile(`^<[?!a-zA-Z]`), (*matrixReader).readSNDlibXML},
	{"SNDlib native", regexp.MustCompile(`^(?i)(\?SNDlib|(META|NODES|DEMANDS)\s*\()`), (*matrixReader).readSNDlib},
	{"REPETITA", regexp.MustCompile(`^(?i)DEMANDS([ \t]+\d+)?[ \t]*\n`), (*matrixReader).readREPETITA},
	{"TopoHub's JSON", regexp.MustCompile(`^\{\s*"`), (*matrixReader).readTopoHub},
	{"a table", regexp.MustCompile(``), (*matrixReader).readTable},
}

var firstRemarks = regexp.MustCompile(`^(\s*#.*\n)*\s*`)

// ParseDemands reads a demand matrix in any format, which it tells from the text. Errors call the text name.
func ParseDemands(name, text string, site *Site, options DemandOptions) (*Matrix, error) {
	const bytesPerDemand = 50
	if err := table.CheckRows(name, text, "demands", MaxFlows, bytesPerDemand); err != nil {
		return nil, err
	}
	r := &matrixReader{DemandOptions: options, name: name, site: site, hosts: map[uint32][]uint32{}}
	head := firstRemarks.ReplaceAllString(text[:min(len(text), table.MaxRowBytes)], "")
	format := demandFormats[0]
	for i := 1; !format.start.MatchString(head); i++ {
		format = demandFormats[i]
	}
	if err := format.read(r, text); err != nil {
		return nil, err
	}
	return r.finish(format.name)
}

// rate reads a demand, whose unit is its own, the scenario's, or else the file's.
func (r *matrixReader) rate(word, fileUnit string) (float64, error) {
	end := strings.LastIndexAny(word, "0123456789.") + 1
	amount, err := strconv.ParseFloat(word[:end], 64)
	if err != nil || !(amount >= 0) || math.IsInf(amount, 0) {
		return 0, fmt.Errorf("%.60q is not a demand: write a number of 0 or more, with a decimal point", word)
	}
	unit := cmp.Or(strings.TrimSpace(word[end:]), r.Unit, fileUnit)
	if unit == "" && amount == 0 {
		return 0, nil
	} else if unit == "" {
		return 0, fmt.Errorf("the demand %.60q has no unit: name one, as in demands: {file: NAME, unit: Mbps}", word)
	}
	one, err := units.Rate.Parse("1 " + unit)
	return float64(amount * float64(one)), err
}

func (r *matrixReader) addNamed(source, target, value, fileUnit string) error {
	from, err := FindNode(r.site.Network, source)
	if err != nil {
		return err
	}
	to, err := FindNode(r.site.Network, target)
	if err != nil {
		return err
	}
	rate, err := r.rate(value, fileUnit)
	if err != nil {
		return err
	}
	return r.add(from, to, rate)
}

var spacedBrackets = strings.NewReplacer("(", " ( ", ")", " ) ", "=", " = ")

// readSNDlib reads the section DEMANDS, of a network's file or of one with demands alone.
func (r *matrixReader) readSNDlib(text string) error {
	section, unit, last := "", "", 1
	err := eachLine(r.name, text, func(number int, line string) error {
		line, _, _ = strings.Cut(line, "#")
		words := strings.Fields(spacedBrackets.Replace(line))
		switch last = number; {
		case len(words) == 0:
		case section != "DEMANDS" && len(words) == 2 && words[1] == "(":
			section = strings.ToUpper(words[0])
		case words[0] == ")":
			section = ""
		case section == "META" && len(words) > 1 && strings.EqualFold(words[0], "unit"):
			unit = topology.SNDlibUnit(words[len(words)-1])
		case section == "DEMANDS" && (len(words) < 7 || words[1] != "(" || words[4] != ")"):
			return fmt.Errorf("%.60q is not a demand: write ID ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_PATH_LENGTH", line)
		case section == "DEMANDS":
			return r.addNamed(words[2], words[3], words[6], unit)
		}
		return nil
	})
	if err == nil && section == "DEMANDS" {
		return fmt.Errorf("%s:%d: the section DEMANDS is never closed: check that the file is whole", r.name, last)
	}
	return err
}

func (r *matrixReader) readSNDlibXML(text string) error {
	decoder, unit := xml.NewDecoder(strings.NewReader(text)), ""
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		line, _ := decoder.InputPos()
		var item struct {
			Unit   string `xml:"unit"`
			Source string `xml:"source"`
			Target string `xml:"target"`
			Value  string `xml:"demandValue"`
		}
		start, _ := token.(xml.StartElement)
		if start.Name.Local == "meta" || start.Name.Local == "demand" {
			err = decoder.DecodeElement(&item, &start)
		}
		switch {
		case err != nil:
			err = fmt.Errorf("not valid XML (%.120q): check that the file is whole", err.Error())
		case start.Name.Local == "meta":
			unit = topology.SNDlibUnit(strings.TrimSpace(item.Unit))
		case start.Name.Local == "demand":
			err = r.addNamed(strings.TrimSpace(item.Source), strings.TrimSpace(item.Target), strings.TrimSpace(item.Value), unit)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", r.name, line, err)
		}
	}
}

// readREPETITA reads a .demands file, whose nodes are places in the graph's list, and whose unit is that of its links.
func (r *matrixReader) readREPETITA(text string) error {
	promised, rows, last := -1, 0, 1
	err := eachLine(r.name, text, func(number int, line string) error {
		words := strings.Fields(line)
		switch last = number; {
		case line[0] == '#' || len(words) > 1 && strings.EqualFold(words[1], "src"):
			return nil
		case len(words) <= 2 && strings.EqualFold(words[0], "DEMANDS") && rows == 0:
			if len(words) == 2 {
				promised, _ = strconv.Atoi(words[1])
			}
			return nil
		case len(words) != 4:
			return fmt.Errorf("%.60q is not a demand: write LABEL SRC DEST BW", line)
		}
		var ends [2]uint32
		for i, word := range words[1:3] {
			node, err := strconv.ParseUint(word, 10, 32)
			if ends[i] = uint32(node); err != nil || node >= uint64(r.site.Network.Nodes) {
				return fmt.Errorf("the topology has no node number %.60q: use the graph that these demands were made for", word)
			}
		}
		rate, err := r.rate(words[3], "kbps")
		if rows++; err != nil {
			return err
		}
		return r.add(ends[0], ends[1], rate)
	})
	if err == nil && promised >= 0 && rows != promised {
		return fmt.Errorf("%s:%d: there are %d demands, and the first line counts %d: check that the file is whole", r.name, last, rows, promised)
	}
	return err
}

func (r *matrixReader) readTable(text string) error {
	const columnDemand = 2
	columns := []table.Column{topology.FromColumn, topology.ToColumn, {
		Name: "rate", Synonyms: []string{"demand", "demandvalue", "bandwidth", "bw", "traffic", "load", "volume", "value"}, Kind: &units.Rate, Unit: r.Unit, Need: table.Required,
	}}
	if !table.HasHeader(text, columns[:columnDemand]) {
		return r.readSquare(text)
	}
	rows, err := table.New(r.name, text, columns)
	if err != nil {
		return err
	}
	rows.IsNode = r.site.Network.HasNode
	for rows.Next() {
		if !rows.HasUnit(columnDemand) && rows.Text(columnDemand) != "0" {
			rows.Failf("the demand %.60q has no unit: write one, head the column rate (Mbps), or set demands.unit", rows.Text(columnDemand))
		}
		from, to, rate := readNode(rows, columnFrom, r.site), readNode(rows, columnTo, r.site), int64(0)
		if rows.Text(columnDemand) != "0" {
			rate = rows.Quantity(columnDemand, 0, units.Range{Kind: units.Rate, Max: math.MaxInt64})
		}
		if err := r.add(from, to, float64(rate)); err != nil {
			rows.Failf("%w", err)
		}
	}
	r.Notes = rows.Notes()
	return rows.Err()
}
