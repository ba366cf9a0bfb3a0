"""Two plugins that are only ever checked: one tells a size, and the other limits it."""

import subdiff_sdk as sdk

sdk.serve(
    sdk.Plugin("grid", "Has rows.", print, outputs=sdk.ports("grid"), options=[sdk.Option("rows", "int")],
               check=lambda s: s.tell_size("grid", s.options["rows"], "rows", "rows")),
    sdk.Plugin("fill", "Takes few.", print, inputs=sdk.ports("grid", "mesh"),
               check=lambda s: s.limit_sizes(100, "use fewer", "grid", "mesh")))
