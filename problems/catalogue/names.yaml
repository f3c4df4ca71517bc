# What papers call the built-in functions, and the forms in which they print them. Each name has:
#   spellings  Other names. Case, accents, punctuation, a possessive and the fillers below do not count.
#   includes   Other built-in names that a table may mean by this one. A name with no forms is only such a family.
#   forms      Its formulas, beginning with that of `run NAME`. Each has:
#     phrase     How a verdict tells it from the others.
#     formula    With any `parameters`. The first form has none, since it is the built-in function.
#     minimizer  A list, whose first n entries count, or a formula for coordinate i. The minimum is f there, so it must be
#                a global minimizer in each of the boxes. The first form needs one only for a new dimension.
#     boxes      Each is one pair for every variable, or a pair for each. The very first is that of `run NAME`.
# Most forms are those of public collections, such as SciPy's benchmarks, EvoloPy, BoTorch and DIRECTGOLib.
fillers: [function, functions, func, problem, test, benchmark, the, and, no, n, nr, number, generalized, generalised]
names:
  two-dimensional:
    forms:
      - {phrase: with c = 0.2, boxes: &quadrant [[[0, 10], [-10, 0]], [-10, 10]]}
      - phrase: with c = 0.5
        formula: &two (1 - 2*x2 + c*sin(4*pi*x2) - x1)^2 + (x2 - 0.5*sin(2*pi*x1))^2
        parameters: {c: 0.5}
        minimizer: [1, 0]
        boxes: *quadrant
      - {phrase: with c = 0.05, formula: *two, parameters: {c: 0.05}, minimizer: [1, 0], boxes: *quadrant}
  camel:
    spellings: [camel back]
    includes: [six-hump-camel, three-hump-camel]
  three-hump-camel:
    spellings: [three-hump camel back, 3-hump camel, 3-hump camel back, three-hump back camel, three-hump, camel 3,
                camel back 3, camel three-hump, camel back three-hump, camel back 3 three-hump]
    forms:
      - {phrase: with -x1*x2, boxes: [[-3, 3], [-5, 5]]}
      - phrase: with +x1*x2
        formula: 2*x1^2 - 1.05*x1^4 + x1^6/6 + x1*x2 + x2^2
        minimizer: [0, 0]
        boxes: [[-3, 3], [-5, 5]]
  six-hump-camel:
    spellings: [six-hump camel back, 6-hump camel, 6-hump camel back, six-hump back camel, six-hump, camel 6,
                camel back 6, camel six-hump, camel back six-hump, camel back 6 six-hump]
    forms:
      - {phrase: with -x1*x2, boxes: &camel [[-3, 3], [-5, 5], [[-3, 3], [-2, 2]]]}
      - phrase: with +x1*x2
        formula: 4*x1^2 - 2.1*x1^4 + x1^6/3 + x1*x2 - 4*x2^2 + 4*x2^4
        minimizer: [0.089842013, -0.712656403]
        boxes: *camel
  treccani:
    spellings: [trecanni]
    forms: [boxes: [[-3, 3], [-5, 5]]]
  goldstein-price:
    spellings: [goldstein, gold-price]
    forms: [boxes: [[-3, 3], [-2, 2]]]
  shubert:
    spellings: [schubert, shubert 1, two-dimensional shubert, 2D shubert]
    forms:
      - {phrase: as a product of sums of i*cos((i + 1)*x + i), boxes: [[0, 10], [-10, 10]]}
      - phrase: as a product of sums of i*cos((i + 1)*x + i)
        formula: sum(i*cos((i + 1)*x1 + i), i = 1..5)*sum(i*cos((i + 1)*x2 + i), i = 1..5)
        minimizer: [-1.425128429, -0.800321100]
        boxes: [[-5.12, 5.12]]
      - phrase: with 0.5*((x1 + 1.42513)^2 + (x2 + 0.80032)^2) added
        formula: sum(i*cos((i + 1)*x1 + i), i = 1..5)*sum(i*cos((i + 1)*x2 + i), i = 1..5)
          + ((x1 + 1.42513)^2 + (x2 + 0.80032)^2)/2
        minimizer: [-1.42512843, -0.8003211]
        boxes: [[-10, 10]]
      - phrase: with (x1 + 1.42513)^2 + (x2 + 0.80032)^2 added
        formula: sum(i*cos((i + 1)*x1 + i), i = 1..5)*sum(i*cos((i + 1)*x2 + i), i = 1..5)
          + (x1 + 1.42513)^2 + (x2 + 0.80032)^2
        minimizer: [-1.42512843, -0.8003211]
        boxes: [[-10, 10]]
      - phrase: as minus the sum of i*sin((i + 1)*x + i)
        formula: -sum(sum(i*sin((i + 1)*x_j + i), i = 1..5), j = 1..2)
        minimizer: [5.79179447, 5.79179447]
        boxes: [[-10, 10]]
  shekel:
    includes: [shekel-5, shekel-7, shekel-10]
    forms: [{phrase: "with c = (0.1, 0.2, 0.3, 0.4, 0.5)", boxes: [[0, 10]]}]
  shekel-5:
    spellings: ["shekel 4,5", "S4,5", shekel m=5, SQRIN5]
    includes: [shekel]
    forms: [{phrase: "with c = (0.1, 0.2, 0.2, 0.4, 0.4)", boxes: [[0, 10]]}]
  shekel-7:
    spellings: ["shekel 4,7", "S4,7", shekel m=7, SQRIN7]
    forms:
      - {phrase: "with 7 terms, the seventh at (5, 5, 3, 3)", boxes: [[0, 10]]}
      - phrase: with 7 terms, the seventh at (5, 3, 5, 3)
        formula: -sum(1/(sum((x_j - a[i][j])^2, j = 1..4) + c_i), i = 1..len(c))
        parameters:
          a: [[4, 4, 4, 4], [1, 1, 1, 1], [8, 8, 8, 8], [6, 6, 6, 6], [3, 7, 3, 7], [2, 9, 2, 9], [5, 3, 5, 3]]
          c: [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3]
        minimizer: [4.00057282, 3.99960621, 4.00057282, 3.99960621]
        boxes: [[0, 10]]
  shekel-10:
    spellings: ["shekel 4,10", "S4,10", shekel m=10, SQRIN10]
    forms:
      - {phrase: "with 10 terms, the seventh at (5, 5, 3, 3)", boxes: [[0, 10]]}
      - phrase: with 10 terms, the seventh at (5, 3, 5, 3)
        formula: -sum(1/(sum((x_j - a[i][j])^2, j = 1..4) + c_i), i = 1..len(c))
        parameters:
          a:
            - [4, 4, 4, 4]
            - [1, 1, 1, 1]
            - [8, 8, 8, 8]
            - [6, 6, 6, 6]
            - [3, 7, 3, 7]
            - [2, 9, 2, 9]
            - [5, 3, 5, 3]
            - [8, 1, 8, 1]
            - [6, 2, 6, 2]
            - [7, 3.6, 7, 3.6]
          c: [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5]
        minimizer: [4.00074687, 3.99950948, 4.00074687, 3.99950948]
        boxes: [[0, 10]]
  sine-square:
    spellings: [sine-square 1, n-dimensional sine-square]
    forms: [{phrase: with the factor pi/n, boxes: [[-10, 10]]}]
  rastrigin:
    spellings: [rastrigrin, rastringin]
    includes: [rastrigin-cos18]
    forms: [{phrase: with 10*cos(2*pi*x), boxes: [[-5.12, 5.12], [-5, 5], [-10, 10]]}]
  rastrigin-cos18:
    spellings: [rastrigin cos(18x), rastrigin with cos(18x)]
    forms: [{phrase: with cos(18*x), minimizer: 0, boxes: [[-1, 1], [-3, 3], [-5.12, 5.12]]}]
  schwefel:
    spellings: [schwefel 2.26, schwefel 26]
    forms:
      - {phrase: with no offset, boxes: [[-500, 500]]}
      - phrase: with the offset 418.9829*n
        formula: 418.9829*n - sum(x*sin(sqrt(abs(x))))
        minimizer: 420.96874636
        boxes: [[-500, 500]]
      - phrase: with the offset that makes the minimum 0
        formula: sum(418.9828872724337 - x*sin(sqrt(abs(x))))
        minimizer: 420.96874636
        boxes: [[-500, 500]]
  styblinski-tang:
    spellings: [styblinski]
    forms:
      - {phrase: with the factor 1/2, boxes: [[-5, 5]]}
      - {phrase: with the factor 1/n, formula: mean(x^4 - 16*x^2 + 5*x), minimizer: -2.903534028, boxes: [[-5, 5]]}
  michalewicz:
    spellings: [michalewics, michaelewicz]
    forms:
      # The function is a sum of one term for each variable, and these are the minimizers of the first 100 terms.
      - minimizer:
          [2.2029055217, 1.5707963268, 1.2849915686, 1.9230584702, 1.7204697725, 1.5707963268, 1.4544139716,
          1.7560865208, 1.6557174167, 1.5707963274, 1.4977288038, 1.6966163008, 1.6300760803, 1.5707963268,
          1.5175461149, 1.6660645118, 1.6163286404, 1.5707963274, 1.5289070024, 1.647456358, 1.6077572961, 1.5707963272,
          1.5362725272, 1.6349315066, 1.6019018309, 1.570796327, 1.5414351507, 1.6259253839, 1.5976479476, 1.5707963268,
          1.5452545945, 1.6191375697, 1.5944175969, 1.5707963268, 1.5481947122, 1.6138382379, 1.5918810348,
          1.5707963268, 1.5505278218, 1.6095861074, 1.5898364245, 1.5707963268, 1.5524243165, 1.6060986562, 1.5881533,
          1.5707963268, 1.5539962716, 1.6031866126, 1.5867435809, 1.5707963268, 1.5553204268, 1.6007184126, 1.585545654,
          1.570796327, 1.5564510959, 1.5985997621, 1.5845151251, 1.5707963269, 1.5574277996, 1.5967613124, 1.5836191973,
          1.5707963269, 1.558279982, 1.5951509222, 1.5828331159, 1.5707963269, 1.5590300295, 1.5937286321, 1.5821378464,
          1.5707963269, 1.5596952653, 1.5924633032, 1.5815185112, 1.5707963269, 1.5602893046, 1.5913303105,
          1.5809633149, 1.5707963269, 1.5608229969, 1.5903099241, 1.5804627842, 1.5707963269, 1.561305093, 1.5893861508,
          1.5800092245, 1.5707963269, 1.5617427307, 1.5885458891, 1.5795963201, 1.5707963268, 1.5621417885, 1.587778304,
          1.5792188393, 1.5707963268, 1.5625071527, 1.5870743571, 1.5788724112, 1.5707963268, 1.5628429176,
          1.5864264493]
        boxes: [[0, pi]]
  levy:
    forms:
      - {phrase: with sin(pi*w_i + 1), boxes: [[-10, 10]]}
      - phrase: with sin(pi*w_{i+1})
        formula: sin(pi*(x1 + 3)/4)^2 + ((x_{n} - 1)/4)^2
          + sum(((x_i - 1)/4)^2*(1 + 10*sin(pi*(x_{i+1} + 3)/4)^2), i = 1..n-1)
        minimizer: 1
        boxes: [[-10, 10]]
    includes: [sine-square]
  levy-3:
    spellings: [hansen]
    # SciPy's Levy03 is the second form of levy.
    includes: [levy]
    forms: [{phrase: with cos((i - 1)*x1 + i), boxes: [[-10, 10]]}]
  levy-5:
    forms: [boxes: [[-10, 10]]]
  rotated-rastrigin:
    forms: [boxes: [[-5.12, 5.12]]]
  ackley:
    spellings: [ackley 1, ackley path]
    forms:
      - {phrase: with exp(-0.2*...), boxes: [[-32.768, 32.768], [-32, 32], [-30, 30], [-15, 30], [-5, 5], [-35, 35]]}
      - phrase: with exp(-0.02*...)
        formula: 20 - 20*exp(-0.02*sqrt(mean(x^2))) + e - exp(mean(cos(2*pi*x)))
        minimizer: 0
        boxes: [[-35, 35], [-30, 30]]
  griewank:
    spellings: [griewangk, griewanks]
    forms:
      - {phrase: with the divisor 4000, boxes: [[-600, 600], [-100, 100]]}
      - phrase: with the divisor 200
        formula: 1 + sum(x^2)/200 - prod(cos(x_i/sqrt(i)), i = 1..n)
        minimizer: 0
        boxes: [[-100, 100]]
  salomon:
    forms: [boxes: [[-100, 100]]]
  schaffer-2:
    forms: [boxes: [[-100, 100]]]
  drop-wave:
    forms: [boxes: [[-5.12, 5.12]]]
  eggholder:
    forms: [boxes: [[-512, 512]]]
  holder-table:
    spellings: [holder, hoelder, hoelder table, holder table 2]
    forms: [boxes: [[-10, 10]]]
  branin:
    spellings: [branin-hoo, branin RCOS, RCOS, branin 1, branin RCOS 1]
    forms:
      - {phrase: with 5.1/(4*pi^2), boxes: [[-5, 15], [[-5, 10], [0, 15]], [-5, 5]]}
      - phrase: with 5/(4*pi^2)
        formula: (x2 - 5*x1^2/(4*pi^2) + 5*x1/pi - 6)^2 + 10*(1 - 1/(8*pi))*cos(x1) + 10
        minimizer: [3.141592653589793, 2.25]
        boxes: [[[-5, 10], [0, 15]]]
  hartmann:
    spellings: [hartman]
    includes: [hartmann-3, hartmann-6]
  hartmann-3:
    spellings: [hartman 3, H3, "H3,4", "hartmann 3,4", "hartman 3,4", hartmann 3D, hartman 3D, hartmann 3-dimensional]
    forms:
      - {phrase: with the constant 0.0381, boxes: [[0, 1]]}
      - phrase: with the constant 0.03815
        formula: -sum(c_i*exp(-sum(a[i][j]*(x_j - p[i][j])^2, j = 1..n)), i = 1..4)
        parameters:
          c: [1, 1.2, 3, 3.2]
          a: [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]
          p: [[0.3689, 0.117, 0.2673], [0.4699, 0.4387, 0.747], [0.1091, 0.8732, 0.5547], [0.03815, 0.5743, 0.8828]]
        minimizer: [0.11461434, 0.55564885, 0.85254695]
        boxes: [[0, 1]]
  hartmann-6:
    spellings: [hartman 6, H6, "H6,4", "hartmann 6,4", "hartman 6,4", hartmann 6D, hartman 6D, hartmann 6-dimensional]
    forms:
      - {phrase: with the constant 0.1451, boxes: [[0, 1]]}
      - phrase: with the constant 0.1415
        formula: -sum(c_i*exp(-sum(a[i][j]*(x_j - p[i][j])^2, j = 1..n)), i = 1..4)
        parameters:
          c: [1, 1.2, 3, 3.2]
          a:
            - [10, 3, 17, 3.5, 1.7, 8]
            - [0.05, 10, 17, 0.1, 8, 14]
            - [3, 3.5, 1.7, 10, 17, 8]
            - [17, 8, 0.05, 10, 0.1, 14]
          p:
            - [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886]
            - [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991]
            - [0.2348, 0.1415, 0.3522, 0.2883, 0.3047, 0.665]
            - [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381]
        minimizer: [0.20170762, 0.14678095, 0.47674485, 0.27534239, 0.31165188, 0.65727516]
        boxes: [[0, 1]]
  foxholes:
    spellings: [shekel foxholes, shekels foxholes, de jong 5]
    forms: [boxes: [[-65.536, 65.536]]]
  easom:
    forms: [boxes: [[-100, 100], [-10, 10]]]
  rosenbrock:
    spellings: [rosenbrock valley, rosenbrock banana, banana, de jong 2]
    forms: [boxes: [[-5, 10], [-30, 30], [-2.048, 2.048], [-5, 5], [-10, 10], [-100, 100]]]
  beale:
    forms: [boxes: [[-4.5, 4.5], [-10, 10]]]
  dixon-price:
    forms: [{minimizer: 2^(2^(1 - i) - 1), boxes: [[-10, 10]]}]
  zakharov:
    spellings: [zacharov]
    forms: [boxes: [[-5, 10], [-10, 10]]]
  powell-singular:
    spellings: [powell, powell quartic]
    forms: [boxes: [[-4, 5], [-10, 10]]]
  alpine:
    spellings: [alpine 1]
    forms: [boxes: [[-10, 10]]]
  bukin-6:
    forms: [boxes: [[-15, 3], [[-15, -5], [-3, 3]]]]
  max-abs:
    spellings: [schwefel 2.21]
    forms: [boxes: [[-100, 100]]]
  sum-product-abs:
    spellings: [schwefel 2.22]
    forms: [boxes: [[-10, 10], [-100, 100]]]
  step:
    spellings: [step 2]
    forms:
      - {phrase: with floor(x + 0.5), boxes: [[-100, 100]]}
      - {phrase: with no rounding of x + 0.5, formula: sum((x + 0.5)^2), minimizer: -0.5, boxes: [[-100, 100]]}
  rotated-ellipsoid:
    forms: [boxes: [[-5, 5]]]
  brown-badly-scaled:
    forms: [boxes: [[-2e6, 2e6]]]
  powell-badly-scaled:
    forms: [boxes: [[-10, 10]]]
  sphere:
    spellings: [sphere model, de jong 1]
    forms: [{minimizer: 0, boxes: [[-100, 100], [-5.12, 5.12], [-10, 10]]}]
  schwefel-1.2:
    spellings: [quadric, schwefel double sum]
    forms: [{minimizer: 0, boxes: [[-100, 100], [-65.536, 65.536]]}]
  penalized:
    spellings: [penalised]
    includes: [penalized-1, penalized-2]
  penalized-1:
    spellings: [penalised 1]
    forms: [{minimizer: -1, boxes: [[-50, 50]]}]
  penalized-2:
    spellings: [penalised 2]
    forms: [{minimizer: 1, boxes: [[-50, 50]]}]
  kowalik:
    spellings: [kowalik-osborne]
    forms:
      - {phrase: with exact b, boxes: [[-5, 5], [0, 0.42]]}
      - phrase: with b rounded, as 0.167 for 1/6
        formula: sum((a - x1*(b^2 + b*x2)/(b^2 + b*x3 + x4))^2)
        parameters:
          a: [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246]
          b: [4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625]
        minimizer: [0.19280694, 0.19128233, 0.12305651, 0.13606233]
        boxes: [[-5, 5], [0, 0.42]]
  himmelblau:
    forms: [boxes: [[-5, 5], [-6, 6]]]
  booth:
    forms: [boxes: [[-10, 10]]]
  matyas:
    forms: [boxes: [[-10, 10]]]
  bohachevsky:
    spellings: [bohachevski]
    includes: [bohachevsky-1, bohachevsky-2, bohachevsky-3]
  bohachevsky-1:
    forms: [{phrase: with 0.3*cos(3*pi*x1) + 0.4*cos(4*pi*x2), minimizer: 0, boxes: [[-100, 100], [-50, 50], [-15, 15]]}]
  bohachevsky-2:
    forms: [{phrase: with 0.3*cos(3*pi*x1)*cos(4*pi*x2), boxes: [[-100, 100], [-50, 50]]}]
  bohachevsky-3:
    forms: [{phrase: with 0.3*cos(3*pi*x1 + 4*pi*x2), boxes: [[-100, 100], [-50, 50]]}]
  colville:
    spellings: [wood]
    forms: [boxes: [[-10, 10]]]
  trid:
    spellings: [neumaier 3]
    forms: [{minimizer: i*(n + 1 - i), boxes: [[-n^2, n^2]]}]
