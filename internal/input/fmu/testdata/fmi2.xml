<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="heater" guid="{2}">
  <ModelExchange modelIdentifier="heater_me"/>
  <CoSimulation modelIdentifier="heater" canGetAndSetFMUstate="true" canSerializeFMUstate="1"/>
  <TypeDefinitions>
    <SimpleType name="Power"><Real unit="W" min="0"/></SimpleType>
    <SimpleType name="Mode"><Enumeration><Item name="off" value="1"/><Item name="full power" value="4"/></Enumeration></SimpleType>
  </TypeDefinitions>
  <DefaultExperiment stepSize="1e-2" tolerance="1e-6"/>
  <ModelVariables>
    <ScalarVariable name="power" valueReference="0" causality="input"><Real declaredType="Power" start="0"/></ScalarVariable>
    <ScalarVariable name="coil.power" valueReference="0" initial="exact"><Real declaredType="Power" start="0"/></ScalarVariable>
    <ScalarVariable name="mode" valueReference="0" causality="parameter" variability="fixed"><Enumeration declaredType="Mode" start="1"/></ScalarVariable>
    <ScalarVariable name="rise" valueReference="1" causality="parameter" variability="fixed"><Real unit="degC" relativeQuantity="true" start="0"/></ScalarVariable>
    <ScalarVariable name="room" valueReference="2" causality="parameter" variability="fixed"><Real unit="degC" start="20"/></ScalarVariable>
    <ScalarVariable name="loss" valueReference="3" causality="output"><Real declaredType="Power" unit="kW"/></ScalarVariable>
    <ScalarVariable name="on" valueReference="0" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="pi" valueReference="4" variability="constant" initial="exact"><Real start="3.14"/></ScalarVariable>
  </ModelVariables>
</fmiModelDescription>
