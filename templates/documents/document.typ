// Statements and acts. `data` holds only finished strings, and a string is never read as markup.
#let data = json(bytes(sys.inputs.data))

#let ink = rgb("#17324d")
#let muted = rgb("#59636e")
#let hairline = 0.3pt + rgb("#c5ccd3")
#let wash = rgb("#eef2f6")
#let alarm = rgb("#a3261c")
#let small(body) = text(size: 7pt, fill: muted, body)

#set document(title: data.title + " " + data.subtitle, author: data.broker)
#set text(font: "Libertinus Serif", size: 9.5pt, lang: data.language, number-width: "tabular")
#set par(leading: 0.45em, spacing: 0.7em)
#set page(
  paper: "a4",
  margin: (x: 15mm, top: 17mm, bottom: 19mm),
  header: if data.stamp != "" { align(right, text(fill: alarm, weight: "bold", data.stamp)) },
  background: if data.stamp != "" { rotate(-50deg, text(size: 58pt, fill: rgb("#f8ecea"), data.stamp)) },
  footer: context {
    let numbered = data.page
      .replace("{page}", str(counter(page).get().first()))
      .replace("{pages}", str(counter(page).final().first()))
    line(length: 100%, stroke: hairline)
    grid(columns: (1fr, auto), column-gutter: 12pt, small(data.reference), small(numbered))
  },
)
#show heading: set text(size: 11pt, fill: ink)
#show heading: set block(above: 14pt, below: 6pt)

#let two-lines(main, beneath) = {
  main
  if beneath != "" {
    if main != "" { linebreak() }
    small(beneath)
  }
}

#let listing(t) = {
  heading(t.title)
  for remark in t.remarks { block(sticky: true, text(size: 8.5pt, remark)) }
  let columns = t.columns
  let count = columns.len()
  let has-aside(row) = row.style == "record" and row.across != ""
  let cells(row, breakable) = if row.style == "title" {
    (table.cell(colspan: count, inset: (top: 8pt), text(weight: "bold", fill: ink, row.across)),)
  } else if row.style == "record" {
    let closer = if has-aside(row) { (stroke: (bottom: none), inset: (bottom: 1.5pt)) } else { (:) }
    row.cells.map(cell => table.cell(breakable: breakable, ..closer, two-lines(..cell)))
    if has-aside(row) { (table.cell(colspan: count, align: left, inset: (top: 1.5pt), stroke: (top: none), small(row.across)),) }
  } else {
    let cell = table.cell.with(stroke: (top: if row.style == "total" { 0.6pt + ink } else { hairline }, bottom: none))
    let first = row.cells.position(cell => cell.first() != "")
    let first = if first == none { count } else { calc.max(first, 1) }
    (cell(colspan: first, align: left, strong(row.across)), ..row.cells.slice(first).map(each => cell(strong(each.first()))))
  }
  set text(size: 8.5pt)
  // The first column has no width. Its cells span the rows that must stay on one page.
  table(
    columns: (0pt, ..columns.map(column => if column.width == none { column.share * 1fr } else { column.width * 1pt })),
    align: (left, ..columns.map(column => if column.right { right } else { left })),
    inset: (x: 4pt, y: 3.5pt),
    stroke: (x, y) => (bottom: hairline, left: if x > 0 and columns.at(x - 1).apart { hairline }),
    table.header(
      table.cell(inset: 0pt, []),
      ..columns.map(column => table.cell(fill: wash, text(size: 7.5pt, weight: "bold", fill: ink, column.title))),
    ),
    ..for run in t.runs {
      let height = run.rows.len() + run.rows.filter(has-aside).len()
      (table.cell(rowspan: height, breakable: run.breakable, inset: 0pt, []),)
      for row in run.rows { cells(row, run.breakable) }
    },
  )
}

#let chart(plot, height) = layout(size => {
  let margin = calc.max(..plot.levels.map(((_, label)) => measure(small(label)).width)) + 5pt
  let at((x, y)) = (margin + x * (size.width - margin - 2pt), 4pt + (1 - y) * (height - 18pt))
  box(width: 100%, height: height, {
    for (y, label) in plot.levels {
      place(line(start: at((0, y)), end: at((1, y)), stroke: hairline))
      place(dy: at((0, y)).last() - 2.5pt, box(width: margin - 5pt, align(right, small(label))))
    }
    let points = plot.points.map(at)
    place(curve(stroke: (paint: ink, thickness: 1.1pt, join: "round"), curve.move(points.first()), ..points.slice(1).map(curve.line)))
    if points.len() <= 35 {
      for (x, y) in points { place(dx: x - 1.2pt, dy: y - 1.2pt, circle(radius: 1.2pt, fill: ink)) }
    }
    place(bottom + left, dx: margin, small(plot.dates.first()))
    place(bottom + right, small(plot.dates.last()))
  })
})

#let lead(l) = block(breakable: false, above: 14pt, {
  let step((label, value, style)) = {
    let shown = (end: strong, step: text, part: text.with(size: 7.5pt, fill: muted)).at(style)
    let cell = grid.cell.with(..if style == "part" { (inset: (top: 0pt, bottom: 3.5pt)) } else { (stroke: (top: hairline)) })
    (cell(h(if style == "part" { 8pt } else { 0pt }) + shown(label)), cell(align: right, shown(value)))
  }
  grid(
    columns: (1fr, 1fr),
    column-gutter: 18pt,
    row-gutter: 7pt,
    heading(l.title), heading(l.chart_title),
    grid(columns: (1fr, auto), inset: (y: 4pt), ..l.steps.map(step).flatten()),
    chart(l.values, 122pt),
  )
  small(l.remark)
})

#if data.broker != "" {
  text(size: 13pt, weight: "bold", fill: ink, data.broker)
  for entry in data.letterhead {
    linebreak()
    text(size: 8pt, fill: muted, entry)
  }
  line(length: 100%, stroke: 1pt + ink)
  v(8pt)
}

#text(size: 17pt, weight: "bold", fill: ink, data.title) \
#box(inset: (top: 3pt), text(size: 11pt, data.subtitle))
#v(6pt)

#for alert in data.alerts {
  block(width: 100%, inset: (x: 7pt, y: 4pt), stroke: (left: 2pt + alarm), text(fill: alarm, weight: "bold", alert))
}
#v(4pt)

#let fact((label, value)) = (text(fill: muted, label), value)
#grid(
  columns: (auto, 1fr, auto, 1fr),
  column-gutter: 10pt,
  row-gutter: 5.5pt,
  fact(data.facts.first()).first(),
  grid.cell(colspan: 3, strong(data.facts.first().last())),
  ..{
    let rest = data.facts.slice(1)
    let half = calc.ceil(rest.len() / 2)
    for row in range(half) { fact(rest.at(row)) + fact(rest.at(half + row, default: ("", ""))) }
  },
)
#v(8pt)

#grid(
  columns: (1fr,) * data.figures.len(),
  column-gutter: 6pt,
  fill: wash,
  inset: 8pt,
  ..data.figures.map(((label, value, hint)) => {
    let size = calc.min(14, 300 / value.clusters().len())
    stack(spacing: 6pt, text(size: 8.5pt, fill: muted, label), text(size: size * 1pt, weight: "bold", value), ..if hint != "" { (small(hint),) })
  }),
)

#if data.lead != none { lead(data.lead) }

#for t in data.tables { listing(t) }

#if data.notes.len() > 0 {
  heading(data.notes_title)
  set text(size: 8.5pt)
  for (place, note) in data.notes.enumerate(start: 1) {
    // The last one goes with the signatures, so that they never stand alone on a page.
    block(sticky: place == data.notes.len(), spacing: 5pt, grid(columns: (20pt, 1fr), [\[#place\]], note))
  }
}

#block(breakable: false, above: 14pt, {
  data.closing
  v(4pt)
  let blank(hint, filled) = stack(spacing: 3pt, filled, line(length: 100%, stroke: 0.5pt), align(center, small(hint)))
  grid(
    columns: (1fr, 1fr),
    column-gutter: 24pt,
    row-gutter: 14pt,
    ..data.signatures.map(((role, party, _)) => [#strong(role) \ #party]),
    ..range(2 - data.signatures.len()).map(_ => []),
    ..data.signatures.map(((_, _, person)) => grid.cell(align: bottom, grid(
      columns: (2fr, 3fr),
      column-gutter: 8pt,
      align: bottom + center,
      blank(data.signature_hints.first(), []),
      blank(data.signature_hints.last(), person),
    ))),
  )
})
