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
  let unfooted = columns.position(column => column.footing != "")
  set text(size: 8.5pt)
  table(
    columns: columns.map(column => if column.width == none { column.share * 1fr } else { column.width * 1pt }),
    align: columns.map(column => if column.right { right } else { left }),
    inset: (x: 4pt, y: 3.5pt),
    stroke: (x, y) => (bottom: hairline),
    table.header(
      ..columns.map(column => table.cell(fill: wash, text(size: 7.5pt, weight: "bold", fill: ink, column.title))),
    ),
    ..for row in range(columns.first().cells.len()) {
      for column in columns {
        let (main, beneath) = column.cells.at(row)
        // A row stays on one page, unless it might not fit on any.
        (table.cell(breakable: main.len() + beneath.len() > 600, two-lines(main, beneath)),)
      }
    },
    ..if t.total != none {
      let cell = table.cell.with(stroke: (top: 0.6pt + ink, bottom: none))
      (
        cell(colspan: unfooted, strong(t.total)),
        ..columns.slice(unfooted).map(column => cell(strong(column.footing))),
      )
    },
  )
}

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
