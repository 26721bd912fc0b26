<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <objects>
    <objectClass>
      <name>HLAobjectRoot</name>
      <objectClass>
        <name>Vehicle</name>
        <objectClass>
          <name>Bus</name>
          <attribute><name>seats</name><transportation>HLAreliable</transportation><order>Receive</order></attribute>
        </objectClass>
      </objectClass>
    </objectClass>
  </objects>
</objectModel>
