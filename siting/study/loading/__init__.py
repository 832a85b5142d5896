"""From the options on the data to tables, roads and costs."""
