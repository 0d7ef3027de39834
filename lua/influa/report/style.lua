--- The reports' style sheet: for a desk, a phone and paper.
local style = {}

style.OF_EVERY_PAGE = [[
html { print-color-adjust: exact; -webkit-print-color-adjust: exact; }
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 62rem; margin: 0 auto;
  padding: 1rem; }
h1, h2, p, dd, dt, pre, .name { overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #ddd; break-after: avoid; }
pre { white-space: pre-wrap; background: #f4f4f4; padding: 0.6rem; font-size: 0.85rem; }
summary { cursor: pointer; color: #555; }
dl { display: grid; grid-template-columns: fit-content(30%) minmax(0, 1fr); gap: 0.2rem 1rem; font-size: 0.9rem; }
dt { font-weight: 600; }
dd { margin: 0; }
.lead { background: #eef5fa; border-left: 4px solid #0072B2; padding: 0.6rem 1rem; font-size: 1.1rem; }
.note { color: #555; font-size: 0.9rem; break-after: avoid; }
h2 + p { break-after: avoid; }
.item { display: list-item; margin: 0.3rem 0 0.3rem 1.5rem; }

.scroll { overflow-x: auto; margin: 1rem 0; /* a shadow at the edge, while there is more to the right */
  background: linear-gradient(#fff, #fff) right / 1rem 100% no-repeat local,
    linear-gradient(to left, #0004, #0000) right / 1rem 100% no-repeat; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.6rem; border-bottom: 1px solid #e4e4e4; text-align: left; white-space: nowrap; }
.number { text-align: right; }
.prose { white-space: normal; }
.grid th, .grid td { text-align: right; vertical-align: top; line-height: 1.25; }
.grid th { white-space: normal; vertical-align: bottom; max-width: 7rem; }
.grid .name { text-align: left; white-space: normal; min-width: 5.2rem; max-width: 18rem; }
small { display: block; color: #555; font-weight: normal; }
td.up1 small, td.up2 small { color: #b3430b; }
td.down1 small, td.down2 small { color: #0b62a0; }

.figures { display: grid; gap: 0.5rem; grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)); }
img { width: 100%; height: auto; }
img, tr, .whole { break-inside: avoid; }
.map { display: grid; grid-template-columns: repeat(11, minmax(0, 1fr)); gap: 3px; max-width: 38rem; }
.tile { text-align: center; font-size: 0.8rem; line-height: 1.2; padding: 0.45em 0; border-radius: 3px; }
.key > span { white-space: nowrap; display: inline-block; margin: 0 0.8rem 0.3rem 0; font-size: 0.85rem; }
.key .tile { display: inline-block; width: 2.2rem; padding: 0.15em 0; }
.tile.up2 { background: #b3430b; color: #fff; }
.tile.up1 { background: #f6c29b; }
.tile.flat { background: #e6e6e6; }
.tile.down1 { background: #b5d8ee; }
.tile.down2 { background: #0b62a0; color: #fff; }
.tile.none { box-shadow: inset 0 0 0 1px #ccc; color: #777; }

@media (max-width: 30rem) {
  body { padding: 0.6rem; }
  h1 { font-size: 1.3rem; }
  .lead { font-size: 1rem; }
  table { font-size: 0.72rem; }
  th, td { padding: 0.25rem 0.18rem; white-space: normal; }
  th { font-size: 0.62rem; }
  .grid .name { min-width: 4.2rem; }
  .tile { font-size: 0.65rem; }
  .wide { display: none; }
}
@media print {
  body { max-width: none; padding: 0; font-size: 11pt; }
  table { font-size: 8.5pt; }
  th, td { white-space: normal; padding: 0.15rem 0.4rem; }
  .scroll { overflow: visible; background: none; }
  .figures { display: block; }
  .figures img { width: 49%; }
  details:not([open]) { display: none; }
}
]]

--- What a page with strata or several targets adds.
style.OF_KEYS = [[
section > h2 { font-size: 1.45rem; margin-top: 3rem; border-bottom: 3px solid #0072B2; }
h3 { font-size: 1.1rem; margin-top: 1.8rem; border-bottom: 1px solid #ddd; break-after: avoid;
  overflow-wrap: anywhere; }
summary { padding: 0.3rem 0; }
.grid .stratum { min-width: 2.8rem; }
.grid .tile { text-align: center; vertical-align: middle; min-width: 2rem; padding: 0.35em 0.3em;
  border: 2px solid #fff; }
tr.first td { border-top: 2px solid #bbb; }
tr.within td.name:not(.stratum) { color: #767676; font-weight: normal; }
tr.total td { font-weight: 600; }
@media (max-width: 30rem) {
  .grid .name { min-width: 2.8rem; }
}
]]

return style
