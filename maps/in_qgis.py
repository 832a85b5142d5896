"""Draws a saved plan as QGIS shows it once all its layers are added, and says what is amiss.

It needs the Python that has QGIS, such as Debian's with `python3-qgis`, and not siting:

    QT_QPA_PLATFORM=offscreen /usr/bin/python3 maps/in_qgis.py PLAN/plan.gpkg picture.png
"""

import sys

from qgis import core
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QPainter

SIZE = QSize(1500, 1400)
LEGEND_WIDTH = 260  # Pixels.
DPI = 110


def layers_of(path, project):
    """Load each layer that has shapes, in the file's order and with its default style."""
    options = core.QgsProviderSublayerDetails.LayerOptions(project.transformContext())
    found = core.QgsProviderRegistry.instance().querySublayers(
        path, core.Qgis.SublayerQueryFlag.ResolveGeometryType
    )
    layers = [part.toLayer(options) for part in sorted(found, key=lambda part: part.layerNumber())]
    return [layer for layer in layers if layer.isSpatial()]


def faults_of(layer):
    """Yield what QGIS did not make of a layer's style."""
    if layer.renderer().type() != "RuleRenderer":
        yield "has no style"
        return
    expressions = [rule.filterExpression() for rule in layer.renderer().rootRule().children()]
    if layer.labelsEnabled():
        expressions.append(layer.labeling().settings().fieldName)
    context = layer.createExpressionContext()
    for text in filter(None, expressions):
        is_valid, error = core.QgsExpression.checkExpression(text, context)
        if not is_valid:
            yield f"cannot work out {text}: {error}"


def picture_of(layers):
    """Draw the layers around the clients, and leave room for the legend on the left."""
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setOutputSize(SIZE)
    settings.setOutputDpi(DPI)
    clients = next(layer for layer in layers if layer.name() == "clients")
    extent = settings.layerExtentToOutputExtent(clients, clients.extent())
    extent.scale(1.25)
    settings.setExtent(extent)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage().copy(-LEGEND_WIDTH, 0, LEGEND_WIDTH + SIZE.width(), SIZE.height())


def draw_legend(image, project):
    settings = core.QgsLegendSettings()
    for part in (core.QgsLegendStyle.Subgroup, core.QgsLegendStyle.SymbolLabel):
        style = settings.style(part)
        font = style.font()
        font.setPointSize(8)
        font.setBold(part == core.QgsLegendStyle.Subgroup)
        style.setFont(font)
        settings.setStyle(part, style)
    model = core.QgsLayerTreeModel(project.layerTreeRoot())
    painter = QPainter(image)
    painter.setRenderHint(QPainter.Antialiasing)
    painter.fillRect(0, 0, LEGEND_WIDTH, SIZE.height(), Qt.white)
    context = core.QgsRenderContext.fromQPainter(painter)
    painter.scale(context.scaleFactor(), context.scaleFactor())
    core.QgsLegendRenderer(model, settings).drawLegend(context)
    painter.end()


def main(path, picture):
    project = core.QgsProject.instance()
    layers = layers_of(path, project)
    project.addMapLayers(layers)
    faults = [f"{layer.name()} {fault}" for layer in layers for fault in faults_of(layer)]
    image = picture_of(layers)
    draw_legend(image, project)
    if not image.save(picture):
        faults.append(f"{picture} could not be written")
    print(f"QGIS {core.Qgis.QGIS_VERSION}:", ", ".join(layer.name() for layer in layers))
    project.clear()
    return "\n".join(faults) or None


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    outcome = main(*sys.argv[1:])
    application.exitQgis()
    sys.exit(outcome)
