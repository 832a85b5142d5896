{% macro option(name, value) %}
<Option type="QString" name="{{ name }}" value="{{ value }}"/>
{%- endmacro %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{{ 1 if style.labels else 0 }}">
  <renderer-v2 type="RuleRenderer" symbollevels="1">
    <rules key="root">
      {% for rule in style.rules %}
      <rule key="rule-{{ loop.index0 }}" symbol="{{ loop.index0 }}" label="{{ rule.label }}" filter="{{ rule.where }}" scalemaxdenom="{{ rule.from_scale }}"/>
      {% endfor %}
    </rules>
    <symbols>
      {% for rule in style.rules %}
      {% set symbol = rule.symbol %}
      <symbol name="{{ loop.index0 }}" type="{{ symbol.kind }}" alpha="{{ symbol.opacity }}">
        <layer class="Simple{{ symbol.kind | capitalize }}" enabled="1" pass="{{ loop.index0 }}">
          <Option type="Map">
            {% if symbol.kind == "line" %}
            {{ option("line_color", symbol.stroke | rgba) }}
            {{ option("line_width", symbol.width) }}
            {{ option("line_style", "dash" if symbol.dashed else "solid") }}
            {{ option("capstyle", "round") }}
            {% else %}
            {{ option("color", symbol.fill | rgba) }}
            {{ option("outline_color", symbol.stroke | rgba) }}
            {{ option("outline_width", symbol.width) }}
            {{ option("outline_style", "no" if not symbol.stroke else "dash" if symbol.dashed else "solid") }}
            {% endif %}
            {% if symbol.kind == "marker" %}
            {{ option("name", symbol.shape) }}
            {{ option("size", symbol.size) }}
            {% endif %}
            {{ option("joinstyle", "round") }}
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
  {% if style.labels %}
  {% set labels = style.labels %}
  <labeling type="simple">
    <settings>
      {# Without allowHtml, a name is shown as it is written. #}
      <text-style fieldName="{{ labels.text }}" isExpression="1" allowHtml="0" fontSize="{{ labels.points }}" fontSizeUnit="Point" fontWeight="{{ 75 if labels.always else 50 }}" textColor="{{ labels.colour | rgba }}" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.9"/>
      </text-style>
      <text-format autoWrapLength="30" useMaxLineLengthForAutoWrap="1" multilineAlign="3"/>
      {# Placement 0 is around the point, or a polygon's middle. #}
      <placement placement="0" centroidInside="1" dist="{{ 2.5 if labels.always else 0.5 }}" distUnits="MM" priority="{{ 10 if labels.always else 3 }}"/>
      <rendering drawLabels="1" obstacle="{{ 1 if labels.always else 0 }}" obstacleFactor="1"/>
      {% if labels.always %}
      <dd_properties>
        <Option type="Map">
          <Option type="Map" name="properties">
            <Option type="Map" name="AlwaysShow">
              <Option type="bool" name="active" value="true"/>
              <Option type="int" name="type" value="3"/>{# An expression. #}
              {{ option("expression", labels.always) }}
            </Option>
          </Option>
        </Option>
      </dd_properties>
      {% endif %}
    </settings>
  </labeling>
  {% endif %}
</qgis>
