<?xml version="1.0" encoding="UTF-8"?>
{% macro math(formula) %}<math xmlns="http://www.w3.org/1998/Math/MathML">{{ mathml(formula) | safe }}</math>{% endmacro %}
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model name="{{ name }}">
    <listOfCompartments>
      <compartment id="_habitat" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      {% for x, amount in start.items() %}
      <species id="{{ ids[x] }}" name="{{ x }}" compartment="_habitat" initialAmount="{{ amount }}"
               hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      {% endfor %}
    </listOfSpecies>
    {% if model.parameters or seasons %}
    <listOfParameters>
      {% for key, value in model.parameters.items() %}
      <parameter id="{{ ids[key] }}" name="{{ key }}" value="{{ value }}" constant="true"/>
      {% endfor %}
      {% for count in seasons %}
      <parameter id="_season{{ loop.index }}" constant="false"/>
      {% endfor %}
    </listOfParameters>
    {% endif %}
    {% if seasons %}
    <listOfInitialAssignments>
      {% for count in seasons %}
      <initialAssignment symbol="_season{{ loop.index }}">{{ math(count) }}</initialAssignment>
      {% endfor %}
    </listOfInitialAssignments>
    {% endif %}
    <listOfRules>
      {% for x, rate in model.rates.items() %}
      <rateRule variable="{{ ids[x] }}">{{ math(rate) }}</rateRule>
      {% endfor %}
    </listOfRules>
    {% if seasons %}
    {# An event only notes the new season. Its purpose is to make a simulator end its step there. #}
    <listOfEvents>
      {% for count in seasons %}
      <event useValuesFromTriggerTime="true">
        <trigger initialValue="false" persistent="true">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><neq/>{{ mathml(count) | safe }}<ci>_season{{ loop.index }}</ci></apply>
          </math>
        </trigger>
        <listOfEventAssignments>
          <eventAssignment variable="_season{{ loop.index }}">{{ math(count) }}</eventAssignment>
        </listOfEventAssignments>
      </event>
      {% endfor %}
    </listOfEvents>
    {% endif %}
  </model>
</sbml>
