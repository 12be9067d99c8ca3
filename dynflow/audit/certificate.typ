// The layout of a printed certificate. Copy it to make your own; docs/certificates.md lists the data.
#let data = json("certificate.json")
#let fields = data.fields
#let blue = rgb("#1f5fa8")
#let red = rgb("#a5281b")
#let note(body) = text(size: 7.5pt, fill: luma(80), body)
// Without places to break, a long word would run out of its column.
#let wrapped(words) = words.replace(regex("\S{28,}"), word => word.text.clusters().join("\u{200b}"))

#set document(title: "Calibration certificate " + fields.certificate, author: fields.laboratory)
#set text(font: "DejaVu Sans", size: 8.5pt, lang: "en", ligatures: false)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 24mm, bottom: 22mm),
  header: context note(grid(
    columns: (1fr, auto),
    column-gutter: 8mm,
    [Certificate #wrapped(fields.certificate)],
    [Page #counter(page).display() of #counter(page).final().first()],
  )),
  footer: note[Run digest (SHA-256): #text(font: "DejaVu Sans Mono", data.digest)],
)
#set table(stroke: (x, y) => (bottom: 0.4pt + luma(200)), inset: (x: 3pt, y: 3.5pt))
#show heading.where(level: 1): it => block(
  above: 7mm, below: 3mm, width: 100%, sticky: true, inset: (bottom: 3pt),
  stroke: (bottom: 1pt + blue), text(size: 11.5pt, it.body),
)
#show heading.where(level: 2): set text(size: 9.5pt)

#let entries(..rows) = table(
  columns: (42mm, 1fr),
  ..rows.pos().filter(row => row.at(1) != none).map(row => (text(fill: luma(80), row.at(0)), wrapped(row.at(1)))).flatten(),
)

#grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  [
    #text(size: 18pt, weight: "bold")[Calibration certificate] \
    #v(1mm)
    #text(size: 11pt, wrapped(fields.certificate))
  ],
  if data.logo != none { image(data.logo, width: 45mm, height: 20mm, fit: "contain") },
)
#v(3mm)
#entries(
  ("Laboratory", fields.laboratory + "\n" + fields.laboratory_address),
  ("Customer", fields.customer + "\n" + fields.customer_address),
  ("Item", fields.instrument),
  ("Serial number", fields.serial_number),
  ("Date of receipt", fields.at("date_received", default: none)),
  ("Date of measurement", fields.date),
  ("Date of issue", fields.date_of_issue),
  ("Conditions", fields.conditions),
  ("Method", fields.method),
  ("Reference standards and traceability", fields.standards),
  ("Evaluation", (data.name + ", with dynflow " + data.version + " on " + data.evaluated + ". " + data.description).trim()),
  ("Supersedes", if data.supersedes != none {
    "The run " + data.supersedes.name + " with the digest " + data.supersedes.digest + ".\nReason: " + data.supersedes.reason
  }),
)

= Results
#table(
  columns: (49mm, auto, 1fr),
  ..data.results.map(result => (if result.lines == () {
    (strong(wrapped(result.name)), table.cell(colspan: 2, result.extent))
  } else {
    result.lines.enumerate().map(((i, line)) => (
      if i == 0 { strong(wrapped(result.name)) } else { [] },
      line.label,
      [#if line.linear != "" { line.linear } else { line.sampled }
        #if result.is_rejected { text(fill: red)[(not confirmed by Monte Carlo)] }],
    ))
  }, if result.passband == "" { () } else { ([], table.cell(colspan: 2, result.passband)) })).flatten(),
)
#note[
  u is the standard uncertainty.
  #if data.method.name == "mc" [
    The results come from Monte Carlo, after JCGM 101:2008. The bands of the plots are its coverage intervals.
  ] else [
    The number after ± is the expanded uncertainty U = k·u, after JCGM 100:2008, and so are the bands of the plots.
    It covers about 95 % if the result is near normal.
  ]
  Bands hold point by point. A figure without u is a setting, a statistic of a fit, or was stated as exact.
  The results relate only to the item named above.
]

#if data.conformity != () [
  = Conformity
  #table(
    columns: (49mm, 1fr),
    ..data.conformity.map(entry => (
      strong(wrapped(entry.name)),
      text(fill: if entry.verdict == "pass" { black } else { red }, entry.text + "."),
    )).flatten(),
  )
  #note[The limits and the decision rule stand in brackets.]
]

= Warnings
#if data.warnings == () [The evaluation gave no warning.] else {
  set text(fill: red)
  list(..data.warnings.map(wrapped))
}

#for (i, result) in data.results.filter(r => r.figure != none or r.lines.any(l => l.budget != ())).enumerate() [
  #if i == 0 [= Budgets and plots]
  == #wrapped(result.name) #h(2mm) #note(text(weight: "regular", result.extent))
  #if result.figure != none { image(result.figure, width: 100%) }
  #if result.table != () {
    set text(size: 7.5pt)
    table(
      columns: (1fr,) * result.table.first().len(),
      align: right,
      table.header(..result.table.first().map(strong)),
      ..result.table.slice(1).flatten(),
    )
  }
  #for line in result.lines {
    block(breakable: line.budget.len() > 25)[
      #if line.linear != "" [#if line.label != "" [#line.label: ]#line.linear]
      #if line.budget != () {
        table(
          columns: (1fr, 50mm, 36mm),
          align: (left, right, right),
          table.header(strong[Source], strong[u], strong[Share of variance]),
          ..line.budget.map(part => (wrapped(part.source), part.u, part.share)).flatten(),
        )
      }
      #if line.remark != "" { block(note(wrapped(line.remark))) }
      #if line.sampled != "" { block[Monte Carlo#if line.label != "" [, #line.label]: #line.sampled] }
    ]
  }
  #if result.verdict != "" { block[Monte Carlo: #result.verdict.] }
]
#if data.plots_left_out > 0 { note[#data.plots_left_out plots are left out. The run holds all numbers.] }

#block(breakable: false, above: 7mm)[
  = Authorisation
  #entries(
    ("Measured by", fields.operator),
    ("Authorised by", fields.authorised_by),
    ("Key that signed the run", data.signer),
    ..data.countersignatures.map(entry => ("Countersigned", (entry.name + " on " + entry.date).trim() + ", with the key " + entry.key)),
  )
  #v(14mm)
  #grid(columns: (70mm,), stroke: (top: 0.5pt), inset: (top: 3pt), note[Signature])
  #v(6mm)
  #align(center)[End of the certificate]
]
