local Calendar = require "influa.time.calendar"
local is_known = require("influa.base.numbers").is_known
local influa = require "influa"
local support = require "tests.support"

local close, eakf, stats, tensor = support.close, influa.stats.eakf, influa.stats, influa.tensor

describe("the ensemble adjustment Kalman filter", function()
  it("equals the Kalman filter on a linear Gaussian system", function()
    local start = influa.random.with_seed(1, tensor.normal, { 2, 30 })
    local ensemble = { position = start[1], speed = start[2] }
    local step = tensor { { 1, 1 }, { 0, 0.9 } }
    local function moments(members)
      local centred = members - members:mean(2, true)
      return members:mean(2), centred:matmul(centred:transpose()) / 29
    end
    local mean, covariance = moments(start)
    for _, observed in ipairs { 1, 2.5, tensor.NAN, 4, 4.5 } do
      mean = step:matmul(mean)
      covariance = step:matmul(covariance):matmul(step:transpose())
      if is_known(observed) then
        local gain = covariance[1] / (covariance[1][1] + 0.5)
        mean = mean + gain * (observed - mean[1])
        covariance = covariance - gain:unsqueeze(2) * covariance[1]
      end
      ensemble = { position = ensemble.position + ensemble.speed, speed = 0.9 * ensemble.speed }
      ensemble = eakf.adjust(ensemble, ensemble.position, observed, 0.5)
      local found_mean, found_covariance = moments(tensor.stack { ensemble.position, ensemble.speed })
      close(mean, found_mean, 1e-10)
      close(covariance, found_covariance, 1e-10)
    end
  end)

  it("advances by a step of any calendar", function()
    local by_day = influa.random.with_seed(3, eakf.prior, 1, 5)
    local by_week = eakf.advance(by_day, 5)
    for _ = 1, 7 do
      by_day = eakf.advance(by_day, 5, Calendar.new { unit = "day" })
    end
    close(by_week.infectious, by_day.infectious)
  end)

  it("recovers a simulated epidemic's state and reproductive number within its spread", function()
    local function humidity(week) return 9 + 5 * math.cos(2 * math.pi * (week + 8) / 52) end
    local function r0(week) return stats.humid_r0(humidity(week), 1.1, 2.6) end
    local truth = stats.sirs {
      r0 = r0,
      susceptible = 0.7,
      infectious = 2e-4,
      infectious_days = 4,
      imports = 2e-6,
      weeks = 26,
    }
    local reporting = { scale = 1000, background = 1 }
    local noise = influa.random.with_seed(2, tensor.normal, { 26 })
    local ensemble = influa.random.with_seed(3, eakf.prior, 1, 400)
    local prior_r0 = stats.humid_r0(humidity(26), ensemble.r0_least, ensemble.r0_most)
    local prior_spread = (ensemble.susceptible * prior_r0):variance():sqrt():item()
    local function within_spread(members, expected)
      local spread = members:variance():sqrt():item()
      assert.is_true(math.abs(members:mean():item() - expected) < 2 * spread)
      return spread
    end
    for week = 1, 26 do
      local level = 1 + 1000 * truth.incidence[week]
      local observed = level * (1 + 0.1 * noise[week])
      ensemble = eakf.advance(ensemble, humidity(week))
      ensemble = eakf.assimilate(ensemble, observed, (0.1 * level) ^ 2, reporting, 1.05)
    end
    assert.is_true(truth.incidence:sum():item() > 0.15)
    for _, name in ipairs { "susceptible", "infectious", "incidence" } do
      within_spread(ensemble[name], truth[name][26])
    end
    within_spread(ensemble.r0, r0(26))
    local spread = within_spread(ensemble.r0 * ensemble.susceptible, r0(26) * truth.susceptible[26])
    assert.is_true(spread < prior_spread / 2)
  end)
end)
