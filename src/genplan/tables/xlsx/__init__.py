"""Excel workbooks. These modules, and their libraries, are imported only when one is met."""
