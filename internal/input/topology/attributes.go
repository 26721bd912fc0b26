package topology

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/units"
)

func (d *Draft) addEdgeElement(e *element) error {
	var ends [2]uint32
	for i, key := range []string{keySource, keyTarget} {
		a, ok := e.get(key)
		if !ok {
			return d.errorf(e.line, "an edge has no%s: give it one", key)
		}
		var err error
		if ends[i], err = d.Declared(a.value); err != nil {
			return d.errorf(a.line, "%w", err)
		}
	}
	return d.addEdgeBetween(ends[0], ends[1], e)
}

// addEdgeBetween gives an edge what its attributes say.
func (d *Draft) addEdgeBetween(from, to uint32, e *element) error {
	edge := d.Edge(from, to)
	if a, ok := e.get(keyWeight); ok && d.options.Weight != "" {
		e.add(d.options.Weight, a.value, a.line)
	} else if err := d.readWeight(&edge, a.value); err != nil {
		return d.errorf(a.line, "%w", err)
	}
	if err := d.readSettings(e, &edge); err != nil {
		return err
	}
	if edge.speed == byDefault {
		if err := d.readZooSpeed(e, &edge); err != nil {
			return err
		}
	}
	if d.locateDelay(&edge); edge.delay == byDefault && !d.options.AsFirstRelease {
		if err := d.readLength(e, &edge); err != nil {
			return err
		}
	}
	if edge.speed == byDefault || edge.delay == byDefault {
		d.passOver(e)
	}
	d.keepLoop(edge)
	if e.text(keyDirected) == "true" {
		d.addArc(edge)
	} else {
		d.Add(edge)
	}
	return nil
}

func (d *Draft) readSettings(e *element, edge *Edge) error {
	for i := range Settings {
		name := Settings[i].Name
		a, ok := e.get(name)
		if !ok && !d.options.AsFirstRelease {
			if a, ok = e.get(name + withUnit); ok {
				a.key, d.network.Corrected = name, true
			}
		}
		if !ok {
			continue
		}
		if d.lenient && d.lacksUnit(a, i) {
			if !edge.fixed.Has(i) {
				d.unitless[i]++
			}
			continue
		}
		value, err := d.quantity(a, i)
		if err != nil {
			return err
		}
		edge.Set(i, value)
	}
	if err := edge.Check(); err != nil {
		return d.errorf(e.line, "%w", err)
	}
	return nil
}

func (d *Draft) lacksUnit(a attribute, setting int) bool {
	_, notBare := strconv.ParseFloat(a.value, 64)
	return notBare == nil && setting <= settingDelay && a.unit == "" && d.bareUnits[setting] == ""
}

func (d *Draft) quantity(a attribute, setting int) (int64, error) {
	s := &Settings[setting]
	value, err := s.Range.ParseMeasured(a.value, cmp.Or(a.unit, d.bareUnits[setting]))
	if err == nil {
		return value, nil
	}
	if d.lacksUnit(a, setting) {
		err = fmt.Errorf("%w, or name the unit of bare numbers in topology.units.%s", err, s.Name)
	}
	return 0, d.errorf(a.line, "%s: %w", a.key, err)
}

// readLength is for an edge that has neither a delay nor coordinates.
func (d *Draft) readLength(e *element, edge *Edge) error {
	a, ok := e.get(keyLength+withUnit, keyLength)
	if !ok {
		return nil
	}
	number := strings.TrimRight(a.value, "kKmiles ")
	length, err := strconv.ParseFloat(number, 64)
	if err != nil { // free text, such as "long"
		e.add(unknown+keyLength, a.value, a.line)
		return nil //nolint:nilerr // the note on unused numbers names it
	}
	d.network.Corrected = true
	perUnit := float64(d.options.UnitDelay)
	if millimetres, err := lengths.Parse(cmp.Or(a.value[len(number):], a.unit)); err == nil {
		perUnit = float64(perUnit*float64(millimetres)) / 1e6
	}
	if err := d.setLength(edge, a.value, float64(length*perUnit)); err != nil {
		return d.errorf(a.line, "%w", err)
	}
	return nil
}

// setLength gives an edge the delay, in nanoseconds, that follows from a length.
func (d *Draft) setLength(e *Edge, length string, delay float64) error {
	if delay >= 0 && delay+0.5 <= float64(Delays.Max) {
		if !e.fixed.Has(settingDelay) {
			e.link.Delay, e.delay = max(time.Duration(delay+0.5), d.options.MinDelay), byLength
		}
		return nil
	}
	return fmt.Errorf("%.60q is not a length that gives a delay from 0s to %s: correct it, or lower topology.delay_per_unit",
		length, units.Time.Format(Delays.Max))
}

// readZooSpeed tries the Topology Zoo's ways to give a speed, the most exact first.
func (d *Draft) readZooSpeed(e *element, edge *Edge) error {
	if raw, ok := e.get("LinkSpeedRaw"); ok {
		if number, err := strconv.ParseFloat(raw.value, 64); err != nil || number != 0 { // 0 stands for unknown
			speed, err := Bandwidths.ParseMeasured(raw.value, "bps")
			if err != nil {
				return d.errorf(raw.line, "%s: %w", raw.key, err)
			}
			edge.Set(settingBandwidth, speed)
			return nil
		}
	}
	if prefix := e.text("LinkSpeedUnits"); prefix != "" {
		// LinkSpeed is free text, such as "<10": what is no number may still be in the label.
		if speed, err := Bandwidths.ParseMeasured(e.text("LinkSpeed"), strings.TrimSuffix(prefix, "bps")+"bps"); err == nil {
			edge.Set(settingBandwidth, speed)
			return nil
		}
	}
	for _, key := range []string{"LinkLabel", "LinkType", "LinkNote", "label"} {
		if speed, ok := speedInText(e.text(key)); ok {
			edge.link.Bandwidth, edge.speed = speed, derived
			break
		}
	}
	return nil
}
