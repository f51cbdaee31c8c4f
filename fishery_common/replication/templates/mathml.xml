{# A SymPy formula as content MathML. In SBML's infix notation, a name such as `inf` would mean a constant. #}
{% set OPERATORS = {
  "Add": "plus", "Mul": "times", "Pow": "power", "Min": "min", "Max": "max", "Abs": "abs",
  "floor": "floor", "ceiling": "ceiling", "exp": "exp", "log": "ln",
  "sin": "sin", "cos": "cos", "tan": "tan", "sinh": "sinh", "cosh": "cosh", "tanh": "tanh",
  "asin": "arcsin", "acos": "arccos", "atan": "arctan", "And": "and", "Or": "or", "Not": "not",
  "StrictLessThan": "lt", "LessThan": "leq", "StrictGreaterThan": "gt", "GreaterThan": "geq",
  "Equality": "eq", "Unequality": "neq",
} %}
{% set CONSTANTS = {"Pi": "pi", "Exp1": "exponentiale", "BooleanTrue": "true", "BooleanFalse": "false"} %}
{% set LARGEST_INTEGER = 2**31 - 1 %}{# SBML's integers have 32 bits. #}

{% macro content(formula) %}
  {% set kind = formula.func.__name__ %}
  {% if kind in CONSTANTS %}
    <{{ CONSTANTS[kind] }}/>
  {% elif formula.is_Symbol and formula.name == "t" %}
    <csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>
  {% elif formula.is_Symbol %}
    <ci>{{ ids[formula.name] }}</ci>
  {% elif formula.is_Integer and formula.p | abs <= LARGEST_INTEGER %}
    <cn type="integer">{{ formula.p }}</cn>
  {% elif formula.is_Rational and formula.p | abs <= LARGEST_INTEGER and formula.q <= LARGEST_INTEGER %}
    <apply><divide/><cn type="integer">{{ formula.p }}</cn><cn type="integer">{{ formula.q }}</cn></apply>
  {% elif formula.is_Number and formula.is_finite %}
    <cn>{{ formula | float }}</cn>
  {% elif formula.is_Piecewise %}
    <piecewise>
      {% for piece in formula.args %}
        {% if piece.cond == true %}
          <otherwise>{{ content(piece.expr) }}</otherwise>
        {% else %}
          <piece>{{ content(piece.expr) }}{{ content(piece.cond) }}</piece>
        {% endif %}
      {% endfor %}
    </piecewise>
  {% elif kind in OPERATORS %}
    <apply><{{ OPERATORS[kind] }}/>{% for part in formula.args %}{{ content(part) }}{% endfor %}</apply>
  {% else %}
    {{ content(spelt_out(formula)) }}
  {% endif %}
{% endmacro %}

{% macro math(formula) %}
  <math xmlns="http://www.w3.org/1998/Math/MathML">{{ content(formula) }}</math>
{% endmacro %}
